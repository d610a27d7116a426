"""What the five scripts share."""

import argparse
from typing import Any

import pandas as pd


def runs(full: int) -> int:
    """The number of samples in a cell of a table."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--quick", action="store_true", help="two samples a cell")
    return 2 if parser.parse_args().quick else full


def show(title: str, rows: list[dict[str, Any]], digits: int = 4) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    text = table.to_string(index=False, na_rep="fail", float_format=f"{{:.{digits}g}}".format)
    print(f"\n{title}\n{text}")
    return table
