"""Run exported code in its own language, many forms at a time, beside exact values."""

import math
import shutil
import subprocess
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import openpyxl
import pytest
import sympy as sp

from rateproof.codegen import c, excel, numba, r
from rateproof.codegen.examples import as_values, example_arguments, example_sizes
from rateproof.codegen.excel.blocks import blocks_of
from rateproof.codegen.excel.formulas import Formulas
from rateproof.codegen.lowering import lower
from rateproof.codegen.numpy import module_source, to_function
from rateproof.codegen.precise import Point, precision
from rateproof.codegen.program import Program
from rateproof.codegen.python import function_names
from rateproof.proof.derivations.closed_forms import free_names, parse_definition

C_FLAGS = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]


@dataclass
class Case:
    program: Program
    sizes: dict
    arguments: dict

    @property
    def form(self):
        return self.program.form

    @property
    def shapes(self):
        outputs = self.program.outputs
        return [(*(span.length.at(self.sizes) for span in o.spans), *o.shape) for o in outputs]

    def exact(self):
        """Every entry of every result, row by row, from the formula as written, in 400 digits."""
        point = Point(as_values(self.program, self.sizes, self.arguments), self.form.equations)
        whole = self.form.expression
        values = []
        results = whole if isinstance(whole, sp.Tuple) else [whole]
        for result, output in zip(results, self.program.outputs, strict=True):
            free = free_names(result)
            ends = [(s.first.at(self.sizes), s.last.at(self.sizes) + 1) for s in output.spans]
            for position in product(*(range(*pair) for pair in ends)):
                bound = tuple(zip(map(free.get, output.indices), position, strict=True))
                with precision(1400):
                    values += (
                        point.value(e, bound) for e in (result if output.shape else [result])
                    )
        return [
            0.0 if value.is_finite() and value.contains(0) else float(value) for value in values
        ]


def case_at(program, arguments):
    given = {
        parameter.name: int(value) if parameter.is_whole else np.array(value, float)[()]
        for parameter, value in zip(program.parameters, arguments, strict=True)
    }
    sizes = {name: given[name] for name in program.wholes if name in given}
    sizes |= {own.name: given[own.array].shape[own.axis] + own.offset for own in program.sizes}
    return Case(program, sizes, given)


def cases_of(forms, **given):
    """Sizes differ from each other, so that no transposed axis goes unnoticed."""
    programs = [lower(form) for form in forms]
    wanted = {}
    for program in programs:
        for name in program.wholes:
            beside = [wanted.get(other) for p in programs if name in p.wholes for other in p.wholes]
            wanted.setdefault(name, next(size for size in range(3, 99) if size not in beside))
    wanted |= given
    sized = [(program, example_sizes(program, wanted)) for program in programs]
    return [Case(p, sizes, example_arguments(p, sizes, seed=1)) for p, sizes in sized]


def disagreements(cases, computed):
    """The forms that are off by more than 1e-12 relative."""
    found = {}
    for case, values in zip(cases, computed, strict=True):
        exact = np.array(case.exact())
        scale = np.where(exact == 0, max(abs(exact).max(), 1e-3), abs(exact))
        if len(values) != len(exact) or not (abs(values - exact) <= 1e-12 * scale).all():
            found[case.form.name] = (list(values), list(exact))
    return found


def call(program, *arguments, folder):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    done = subprocess.run(
        [program, *arguments], cwd=folder, capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def flat(results):
    parts = results if isinstance(results, tuple) else [results]
    return np.concatenate([np.ravel(part) for part in parts])


def in_memory(cases, folder):
    return [flat(to_function(case.form)(*case.arguments.values())) for case in cases]


def in_numpy(cases, folder):
    namespace = {}
    exec(module_source([case.form for case in cases], "Test", portable=True), namespace)
    names = function_names([case.form for case in cases])
    return [flat(namespace[names[case.form.name]](*case.arguments.values())) for case in cases]


def in_numba(cases, folder):
    namespace = {}
    exec(numba.module_source([case.form for case in cases], "Test"), namespace)
    names = function_names([case.form for case in cases])
    return [flat(namespace[names[case.form.name]](*case.arguments.values())) for case in cases]


def numbers(values):
    return ", ".join(map(repr, np.ravel(values).tolist()))


def lines_of_numbers(text):
    return [np.array(line.split(), dtype=float) for line in text.replace("NA", "nan").splitlines()]


def in_c(cases, folder):
    source = c.source([case.form for case in cases], "Test")
    starts = [line for line in source.splitlines() if line.startswith(("double ", "int "))]
    calls = []
    for case, start in zip(cases, starts, strict=True):
        name, program = start.split()[1].partition("(")[0], case.program
        passed = [
            f"(double[]){{{numbers(value)}}}" if np.ndim(value) else numbers(value)
            for value in (*case.arguments.values(), *(case.sizes[s.name] for s in program.sizes))
        ]
        ends = np.cumsum([0, *map(math.prod, case.shapes)])
        if start.startswith("double"):
            calls.append(f"out_[0] = {name}({', '.join(passed)});")
        else:
            passed += [f"out_ + {offset}" for offset in ends[:-1]]
            calls.append(f"if ({name}({', '.join(passed)})) return 1;")
        calls.append(f'for (int k = 0; k < {ends[-1]}; ++k) printf("%.17g ", out_[k]);\nputs("");')
    main = "#include <stdio.h>\nstatic double out_[9999];\nint main(void) {\n%s\nreturn 0; }\n"
    (folder / "forms.c").write_text(source + main % "\n".join(calls), encoding="utf-8")
    call("gcc", *C_FLAGS, "forms.c", "-lm", "-o", "forms", folder=folder)
    return lines_of_numbers(call(str(folder / "forms"), folder=folder))


def in_r(cases, folder):
    source = r.source([case.form for case in cases], "Test")
    starts = [
        line for line in source.splitlines() if "<- function(" in line and line[0] not in " #"
    ]
    lines = [
        "options(warn = 2)",
        "by.row <- function(x) if (is.list(x)) unlist(lapply(x, by.row)) else aperm(as.array(x))",
    ]
    for case, start in zip(cases, starts, strict=True):
        passed = [
            f"array(c({numbers(value.T)}), c({numbers(value.shape)}))"
            if np.ndim(value) > 1
            else f"c({numbers(value)})"
            for value in case.arguments.values()
        ]
        result = f"by.row({start.split()[0]}({', '.join(passed)}))"
        lines.append(f'cat(sprintf("%.17g", {result}), "\\n")')
    (folder / "forms.R").write_text(source + "\n".join(lines), encoding="utf-8")
    return lines_of_numbers(call("Rscript", "--vanilla", "forms.R", folder=folder))


def cells(book, sheet, name):
    defined = sheet.defined_names.get(name) or book.defined_names[name]
    ((_, reference),) = defined.destinations
    return np.atleast_2d(np.array(sheet[reference], dtype=object))


def recalculated(book, folder):
    """openpyxl saves no values, so all that comes back was calculated by LibreOffice."""
    book.save(folder / "edited.xlsx")
    profile = f"-env:UserInstallation={(folder.parent / 'libreoffice').as_uri()}"
    options = ["--headless", "--convert-to", "xlsx", "--outdir", "recalculated"]
    call("soffice", profile, *options, "edited.xlsx", folder=folder)
    return openpyxl.load_workbook(folder / "recalculated" / "edited.xlsx", data_only=True)


def in_excel(cases, folder):
    sizes = {name: size for case in cases for name, size in case.sizes.items()}
    (folder / "forms.xlsx").write_bytes(excel.workbook([c.form for c in cases], "Test", sizes))
    book = openpyxl.load_workbook(folder / "forms.xlsx")
    blocks = [blocks_of(Formulas(lower(case.form, excel.DIALECT), 120)) for case in cases]
    for case, sheet, own in zip(cases, book, blocks, strict=True):
        for block, values in zip(own, case.arguments.values(), strict=False):
            places = cells(book, sheet, block.name).flat
            for cell, value in zip(places, np.ravel(values).tolist(), strict=True):
                cell.value = value
    book = recalculated(book, folder)
    computed = []
    for case, sheet, own in zip(cases, book, blocks, strict=True):
        results = (block for block in own if block.role == "result")
        parts = []
        for output in case.program.outputs:
            entries = [cells(book, sheet, next(results).name).flat for _ in output.entries]
            parts += [cell.value for place in zip(*entries, strict=True) for cell in place]
        filled = [value for value in parts if value not in (None, "")]
        computed.append(np.array([math.nan if isinstance(x, str) else x for x in filled]))
    return computed


RUNNERS = {"memory": in_memory, "numpy": in_numpy, "c": in_c, "r": in_r, "excel": in_excel}


def at_points(table, target, folder):
    """For each elementwise definition, its values at its points. NaN is a blank cell."""
    forms = [replace(parse_definition(text), name=f"f_{k}") for k, text in enumerate(table)]
    columns = [np.array(points, float).T for points in table.values()]
    pairs = list(zip(forms, columns, strict=True))
    if target == "scalars":
        return [list(map(to_function(form, exact=False), *own.tolist())) for form, own in pairs]
    if target in ("numpy", "numba"):
        return [
            (numba.to_function if target == "numba" else to_function)(f)(*own) for f, own in pairs
        ]
    if target == "r":
        calls = (
            f"{form.name}({', '.join(f'c({numbers(c)})' for c in own)})" for form, own in pairs
        )
        lines = [f'cat(sprintf("%.17g", {text.replace("nan", "NA")}), "\\n")' for text in calls]
        (folder / "points.R").write_text(r.source(forms, "Test") + "\n".join(lines))
        return lines_of_numbers(call("Rscript", "--vanilla", "points.R", folder=folder))
    if target == "c":
        lines = [
            "".join(f'printf("%.17g ", {form.name}({numbers(p)}));' for p in own.T) + 'puts("");'
            for form, own in pairs
        ]
        body = "\n".join(lines).replace("nan", "NAN")
        main = f"#include <stdio.h>\nint main(void) {{\n{body}\n}}\n"
        (folder / "points.c").write_text(c.source(forms, "Test") + main)
        call("gcc", *C_FLAGS, "points.c", "-lm", "-o", "points", folder=folder)
        return lines_of_numbers(call(str(folder / "points"), folder=folder))
    rows = max(own.shape[1] for own in columns)
    (folder / "points.xlsx").write_bytes(excel.workbook(forms, "Test", {}, policies=rows))
    book = openpyxl.load_workbook(folder / "points.xlsx")
    for sheet, own in zip(book, columns, strict=True):
        top = cells(book, sheet, sheet.title)[0, 0].row
        for (column, row), value in np.ndenumerate(own):
            cell = sheet.cell(top + row, 2 + column)
            cell.value = None if np.isnan(value) else repr(float(value))
            cell.data_type = "n"  # openpyxl would round a float to 16 digits
    book = recalculated(book, folder)
    found = [[cell.value for cell in cells(book, sheet, sheet.title).flat] for sheet in book]
    return [
        [math.nan if isinstance(value, str) else value for value in row[: own.shape[1]]]
        for row, own in zip(found, columns, strict=True)
    ]


def typeset(source, folder):
    """Compile a document, and return the log."""
    assert source.isascii()
    (folder / "document.tex").write_text(source)
    options = ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    return call("pdflatex", *options, "document.tex", folder=folder)
