"""`rddp check`: say how a data file is read."""

import argparse

_SETTINGS = {
    "column": ("NAME", "the column of values, or a node or ticker"),
    "timezone": ("ZONE", "the zone of the times, such as Europe/Berlin or UTC-5"),
    "node": ("NAME", "the node, zone or ticker, in a table with a row for each"),
    "time_column": ("NAME", "the column of dates or times"),
    "date_order": ("dmy|mdy", "whether the day or the month comes first"),
    "decimal": (".|,", "the decimal mark"),
    "unit": ("UNIT", "the unit of the values, such as km/h, knots, kW or ct/kWh"),
    "stamps": ("start|end", "which end of its interval a time marks"),
    "encoding": ("NAME", "the text encoding, such as cp1252"),
    "sheet": ("NAME", "the sheet of an Excel workbook"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV, TSV, Excel or Parquet file")
    for key, (metavar, meaning) in _SETTINGS.items():
        parser.add_argument(f"--{key.replace('_', '-')}", metavar=metavar, help=meaning)
    parser.add_argument("--csv", action="store_true", help="print only the series, as time,value")


def run(args: argparse.Namespace) -> None:
    # Imported here, so that --help does not wait for pandas.
    from rddp.readers import FileSpec, report

    found = report.examine(FileSpec(args.file, **{key: getattr(args, key) for key in _SETTINGS}))
    print(report.as_csv(found) if args.csv else report.as_text(found))
