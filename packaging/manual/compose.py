#!/usr/bin/env python3
"""Writes a manual page whose synopsis, description and options are the program's own --help.

usage: compose.py NAME.SECTION VERSION FRAME.roff PROGRAM.help...

The frame holds what --help does not say. Its line `.HELP` is replaced: by those sections if there
is one program, else by a subsection for each.

A help text is `usage:` lines, and then paragraphs and entries. An entry is indented by two blanks,
and two more blanks part its term from its text. Lines indented further continue the text.
"""
import re
import sys
from pathlib import Path

MARK = ".HELP\n"


def escape(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq").replace("`", r"\(ga")
    return r"\&" + text if text.startswith(".") else text


def style(syntax: str) -> str:
    """What is typed as it stands is bold, and a PLACEHOLDER is italic."""
    pieces = re.split(r"(-\w(?=[A-Z]+\b)|[A-Z][A-Z_]*\b|-*\w[\w-]*)", syntax)
    for i, piece in enumerate(pieces):
        font = "I" if piece[:1].isupper() else "B"
        pieces[i] = rf"\f{font}{escape(piece)}\fR" if i % 2 else escape(piece)
    return "".join(pieces)


def synopsis(usage: list[str]) -> list[str]:
    lines = []
    for line in usage:
        lines += [style(line[len("usage:"):].strip()), ".br"]
    return lines[:-1]


def description(body: list[str]) -> list[str]:
    lines = []
    in_paragraph = False
    for line in body:
        if re.match(r"  \S| +-", line):
            term, _, text = line.strip().partition("  ")
            lines += [".TP", style(term), escape(text.strip()) or r"\&"]
        elif line.startswith(" "):
            lines.append(escape(line.strip()))
        elif line:
            lines += [escape(line)] if in_paragraph else [".PP", escape(line)]
        in_paragraph = bool(line[:1].strip())
    return lines


def sections(path: Path, alone: bool) -> list[str]:
    lines = path.read_text(encoding="utf-8").splitlines()
    if not lines or not lines[0].lower().startswith("usage: "):
        sys.exit(f"{path}:1: the --help of {path.stem} must begin with 'usage: '")
    end = 1
    while end < len(lines) and lines[end].startswith(" " * len("usage: ")):
        end += 1
    usage, body = synopsis(lines[:end]), description(lines[end:])
    if alone:
        return [".SH SYNOPSIS", *usage, ".SH DESCRIPTION", *body]
    return [f".SS {path.stem}", *usage, *body]


def compose(page: str, version: str, frame: Path, helps: list[Path]) -> str:
    name, _, section = page.rpartition(".")
    before, mark, after = frame.read_text(encoding="utf-8").partition(MARK)
    if not mark:
        sys.exit(f"{frame}: there is no line {MARK.strip()}")
    title = f'.TH {escape(name.upper())} {section} "" "Convoy {version}" "Convoy Manual"\n'
    middle = [line for path in helps for line in sections(path, alone=len(helps) == 1)]
    return title + ".nh\n.ad l\n" + before + "\n".join(middle) + "\n" + after


if __name__ == "__main__":
    if len(sys.argv) < 5:
        sys.exit(__doc__)
    print(compose(sys.argv[1], sys.argv[2], Path(sys.argv[3]), [*map(Path, sys.argv[4:])]), end="")
