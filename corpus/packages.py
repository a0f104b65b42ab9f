#!/usr/bin/env python3
"""Downloads the real packages of packages.tsv and scans them."""

import argparse
import csv
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path, PurePosixPath
from typing import Any

CORPUS = Path(__file__).resolve().parent
DOWNLOADS = CORPUS / "downloads"
VERDICTS = CORPUS / "verdicts.tsv"
SOURCE_SUFFIXES = {".c", ".m", ".mm", ".h", ".pch", ".cc", ".cpp", ".cxx", ".hh", ".hpp", ".hxx"}
UNJUDGED = "unjudged"


@dataclass(frozen=True)
class Package:
    name: str
    version: str
    sha256: str

    @property
    def folder(self) -> Path:
        return DOWNLOADS / f"{self.name.lstrip('@').replace('/', '+')}@{self.version}"


@dataclass(frozen=True)
class Row:
    """One line of verdicts.tsv."""

    package: str
    fingerprint: str
    rule: str
    severity: str
    place: str
    verdict: str = UNJUDGED
    reason: str = "-"

    @property
    def key(self) -> tuple[str, str]:
        return self.package, self.fingerprint

    def __str__(self) -> str:
        return f"{self.package} {self.place} {self.severity}[{self.rule}] {self.fingerprint} ({self.verdict})"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    scan_parser = commands.add_parser("scan", help="print each package's findings and figures")
    scan_parser.set_defaults(run=scan)
    diff_parser = commands.add_parser("diff", help="compare the findings with verdicts.tsv; exit 1 if they differ")
    diff_parser.add_argument("--update", action="store_true", help="rewrite verdicts.tsv, keeping its verdicts")
    diff_parser.set_defaults(run=diff)
    for command in (scan_parser, diff_parser):
        command.add_argument("names", nargs="*", metavar="PACKAGE", help="default: all")
        command.add_argument("--program", type=Path, help="default: build a release")
    args = parser.parse_args()
    packages = [package for package in listed_packages() if not args.names or package.name in args.names]
    if unknown := set(args.names) - {package.name for package in packages}:
        parser.error(f"not in packages.tsv: {', '.join(sorted(unknown))}")
    program = args.program.resolve() if args.program else build("--bin", "dispatchlint")
    download(packages)
    return int(args.run(args, {package.name: report_on(program, package) for package in packages}))


def scan(_: argparse.Namespace, reports: dict[str, Any]) -> int:
    total: Counter[str] = Counter()
    for name, report in reports.items():
        figures = {**report["summary"], "findings": len(report["findings"])}
        total.update(figures)
        print(f"{name}: {describe(figures)}")
        for finding in report["findings"]:
            print(f"  {place(finding)}: {finding['severity']}[{finding['rule']}]: {finding['message']}")
    print(f"All {len(reports)}: {describe(total)}")
    return 0


def describe(figures: dict[str, int]) -> str:
    return (
        "{findings} findings in {files} files and {lines} lines; "
        "{gcd_calls_modelled}/{gcd_calls} GCD calls modelled; {undecided} undecided, {bounded} bounded"
    ).format_map(figures)


def diff(args: argparse.Namespace, reports: dict[str, Any]) -> int:
    listed = [Row(**row) for row in read_table(VERDICTS)]
    before = {row.key: row for row in listed if row.package in reports or not args.names}
    after = {}
    for name, report in reports.items():
        for finding in report["findings"]:
            row = Row(name, finding["fingerprint"], finding["rule"], finding["severity"], place(finding))
            old = before.get(row.key, row)
            after[row.key] = replace(row, verdict=old.verdict, reason=old.reason)
    changed = [key for key in sorted(before.keys() | after.keys()) if before.get(key) != after.get(key)]
    for key in changed:
        for sign, rows in (("-", before), ("+", after)):
            if key in rows:
                print(sign, rows[key])
    verdicts = Counter(row.verdict for row in after.values())
    tally = "".join(f", {number} {verdict}" for verdict, number in sorted(verdicts.items()))
    print(f"{len(after)} findings{tally}; {len(changed)} differ from {VERDICTS.name}")
    if args.update:
        write_verdicts([row for row in listed if row.key not in before] + list(after.values()))
    return 1 if changed and not args.update else 0


def place(finding: dict[str, Any]) -> str:
    return "{file}:{line}".format_map(finding["sites"][0])


def write_verdicts(rows: list[Row]) -> None:
    lines = [tuple(field.name for field in fields(Row))]
    lines += map(astuple, sorted(rows, key=lambda row: (row.package, row.place, row.fingerprint)))
    draft = VERDICTS.with_suffix(".new")
    draft.write_text("".join("\t".join(line) + "\n" for line in lines), encoding="utf-8")
    draft.replace(VERDICTS)


def report_on(program: Path, package: Package) -> Any:
    command = [str(program), "check", "--no-config", "--exit-zero", "--format", "json"]
    return json.loads(output_of(command, package.folder))


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def listed_packages() -> list[Package]:
    return [Package(row["name"], row["version"], row["sha256"]) for row in read_table(CORPUS / "packages.tsv")]


def download(packages: Iterable[Package]) -> None:
    """Fetches the packages that are missing. A package's folder appears whole or not at all."""
    DOWNLOADS.mkdir(exist_ok=True)
    for package in packages:
        if package.folder.exists():
            continue
        print(f"Downloading {package.name} {package.version}", file=sys.stderr)
        with tempfile.TemporaryDirectory(dir=DOWNLOADS) as scratch:
            output_of(["npm", "pack", "--ignore-scripts", f"{package.name}@{package.version}"], Path(scratch))
            (archive,) = Path(scratch).glob("*.tgz")
            digest = hashlib.sha256(archive.read_bytes()).hexdigest()
            if digest != package.sha256:
                sys.exit(f"{package.name} {package.version} has the SHA-256 {digest}, not {package.sha256}")
            unpack_sources(archive, Path(scratch, "unpacked"))
            Path(scratch, "unpacked").rename(package.folder)


def unpack_sources(archive: Path, folder: Path) -> None:
    """Unpacks the source files alone, without the archive's top folder."""
    with tarfile.open(archive) as tar:
        for member in tar:
            name = PurePosixPath(member.name)
            if not member.isfile() or name.suffix.lower() not in SOURCE_SUFFIXES or ".." in name.parts:
                continue
            target = folder.joinpath(*name.parts[1:])
            target.parent.mkdir(parents=True, exist_ok=True)
            content = tar.extractfile(member)
            assert content, "a regular member has content"
            target.write_bytes(content.read())


def build(kind: str, name: str) -> Path:
    """Builds a release of a `--bin` or an `--example`, and returns its path."""
    print(f"Building {name}", file=sys.stderr)
    messages = output_of(
        ["cargo", "build", "--release", "--message-format=json-render-diagnostics", kind, name], CORPUS
    )
    return Path(next(path for line in messages.splitlines() if (path := json.loads(line).get("executable"))))


def output_of(command: list[str], folder: Path) -> str:
    if not shutil.which(command[0]):
        sys.exit(f"{command[0]} was not found")
    run = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)
    if run.returncode != 0:
        sys.exit(f"{run.stderr}`{' '.join(command)}` in {os.path.relpath(folder)} ended with status {run.returncode}")
    return run.stdout


if __name__ == "__main__":
    sys.exit(main())
