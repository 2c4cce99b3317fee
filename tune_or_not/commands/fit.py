"""Analyse your own data file: the analysis that the book advises, and how far to trust it."""

import argparse
import atexit
import gc
import re
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tune_or_not.build.targets import check_distinct, check_target
from tune_or_not.commands.streams import show
from tune_or_not.resources import require_book_extra
from tune_or_not_engine.console import notice

if TYPE_CHECKING:
    from tune_or_not.files import NewRows, Sample
    from tune_or_not.mydata.request import Request


def configure(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    from analysis.methods import registry
    from tune_or_not.mydata.request import FOR_ONE_EFFECT, FOR_PREDICTION

    methods = ", ".join(registry.choices()).lower()
    many: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    interval: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("LOW", "HIGH")}
    parser.add_argument("file", type=Path, metavar="FILE", help="a table with a header row")

    add = parser.add_argument_group("the model").add_argument
    add("--outcome", required=True, metavar="COLUMN", help="the column with the binary outcome")
    add("--event", metavar="VALUE", help="the outcome's value for an event (default: 1, yes, TRUE)")
    add("--predictors", **many, metavar="COLUMN", help="the predictors (default: all the others)")
    add("--exclude", **many, metavar="COLUMN", help="columns that are not predictors")
    add("--categorical", **many, metavar="COLUMN", help="columns whose numbers are categories")
    add("--reference", **many, metavar="COLUMN=LEVEL", help="a category's reference level")
    add("--formula", metavar="TERMS", help='the predictors, as in "bs(age, df=3) + smoke * sex"')
    add("--weights", metavar="COLUMN", help="the number of subjects that each row stands for")
    add("--trials", metavar="COLUMN", help="the totals, if the outcome counts events out of them")
    add("--offset", metavar="COLUMN", help="a known part of each row's log odds")
    add("--identifier", metavar="COLUMN", help="the column that names the rows; no predictor")

    add = parser.add_argument_group("the analysis").add_argument
    add(
        "--exposure",
        metavar="COLUMN",
        help="the predictor whose odds ratio you want (default: the aim is a prediction model)",
    )
    add(
        "--method",
        type=str.lower,
        metavar="M",
        help=f"one of {methods}, alone (default: {FOR_ONE_EFFECT} for an exposure and else "
        f"{FOR_PREDICTION}, with two others as a sensitivity analysis)",
    )
    add(
        "--prior-or",
        **interval,
        help="your 95%% prior interval for an odds ratio per standard deviation, such as 0.25 4",
    )
    add(
        "--exposure-prior-or",
        **interval,
        help="the same for the exposure (default: ridge shrinks only the other predictors)",
    )
    add(
        "--prevalence",
        type=float,
        metavar="P",
        help="the outcome's share in the population, such as 0.02, if the sample was drawn by "
        "outcome, as in a case-control study; it moves the intercept",
    )
    add(
        "--bootstrap",
        type=int,
        metavar="B",
        help="refits that estimate performance by cross-validation: 200 or more, or 0 for none "
        "(default: 200, fewer where fits are slow, and none with --exposure)",
    )
    add("--seed", type=int, default=0, help="of all cross-validation (default: 0)")

    add = parser.add_argument_group("the results").add_argument
    add("--json", action="store_true", help="print JSON in place of tables")
    add(
        "--table",
        type=Path,
        action="append",
        default=[],
        metavar="OUT.docx",
        help="also write the model for Word, or as OUT.csv; may be given twice",
    )
    add("--report", type=Path, metavar="OUT.html", help="also write a page with figures")
    add("--predict", type=Path, metavar="NEW", help="also predict the risk of this file's rows")

    add = parser.add_argument_group("the file, where it leaves a doubt").add_argument
    add("--missing", **many, metavar="TEXT", help="a missing value, as in 999 or age=999")
    add("--not-missing", **many, metavar="TEXT", help="a suspect value that is real, as in age=104")
    add("--empty-is-no", **many, metavar="COLUMN", help="columns in which empty means no, or 0")
    add("--independent-rows", action="store_true", help="each row is a different subject")
    add("--keep-case", action="store_true", help="labels in another letter case are other levels")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--delimiter", metavar="CHARACTER", help="what stands between cells; also tab or space")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1250")
    add("--header-row", type=int, metavar="ROW", help="the row with the column names, from 1")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def run(args: argparse.Namespace) -> int:
    """Refuse what cannot work before any time is spent, and then do the analysis."""
    inputs = list(filter(None, (args.file, args.predict)))
    for target in args.table:
        check_target("--table", target, (".csv", ".docx"), inputs)
    if args.report:
        check_target("--report", args.report, (".html", ".htm"), inputs)
        require_book_extra("--report")
    check_distinct(filter(None, [*args.table, args.report]))
    # Sweeping the objects of pandas and numba, as they load and at exit, takes a fifth of a run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)

    from tune_or_not.mydata.refits import check_refits
    from tune_or_not.mydata.request import DEFAULT_METHODS, Request

    request = Request(
        args.exposure,
        args.method,
        args.prior_or,
        args.exposure_prior_or,
        others=DEFAULT_METHODS if args.method is None else (),
        seed=args.seed,
        prevalence=args.prevalence,
    )
    check_refits(args.bootstrap)
    sample, new_rows = _read(args)
    _analyse(args, sample, request, new_rows)
    return 0


def _read(args: argparse.Namespace) -> "tuple[Sample, NewRows | None]":
    """Read the file and any rows to predict, and print the notices about them."""
    from tune_or_not.files import ReadOptions, read_sample, read_to_predict
    from tune_or_not.mydata.risks import NEEDS_PREVALENCE

    options = {field.name: getattr(args, field.name) for field in fields(ReadOptions)}
    options["reference"] = dict(map(_split_reference, args.reference))
    sample = read_sample(
        args.file,
        args.outcome,
        args.predictors or None,
        event=args.event,
        exclude=args.exclude,
        options=ReadOptions(**options),
        weights=args.weights,
        trials=args.trials,
        offset=args.offset,
        formula=args.formula,
        identifier=args.identifier,
        exposure=args.exposure,
    )
    for text in sample.notices:
        notice(text)
    if not args.predict:
        return sample, None
    if sample.is_case_control and args.prevalence is None:
        raise ValueError(NEEDS_PREVALENCE)
    new_rows = read_to_predict(args.predict, sample)
    for text in new_rows.notices:
        notice(f"{args.predict.name}: {text}")
    return sample, new_rows


def _analyse(
    args: argparse.Namespace, sample: "Sample", request: "Request", new_rows: "NewRows | None"
) -> None:
    """Print the results, and write the tables and the report."""
    from tune_or_not.mydata import as_json, compare, output
    from tune_or_not.mydata.performance import assess

    comparison = compare.compare(sample, request, progress=True)
    performance = assess(comparison, args.bootstrap, progress=True)
    write = as_json.to_json if args.json else output.to_text
    show(write(comparison, performance, new_rows), carry_on=bool(args.table or args.report))
    for target in args.table:
        from tune_or_not.build.table_files import write_table

        write_table(target, comparison, performance)
        notice(f"Wrote {target}.")
    if args.report:
        from tune_or_not.build.page import write_report

        write_report(args.report, args.file.name, comparison, performance)
        notice(f"Wrote {args.report}.")


def _split_reference(text: str) -> tuple[str, str]:
    """Split at the last "=" that is not part of a level such as ">=65"."""
    match = re.fullmatch(r"(.*[^<>=])=(.+)", text)
    if match is None:
        raise ValueError(f"--reference takes COLUMN=LEVEL, such as clinic=B, not {text!r}.")
    return match[1], match[2]
