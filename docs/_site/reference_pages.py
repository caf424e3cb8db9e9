"""Writes the reference from the public names' docstrings, and links the prose to it."""

import inspect
import re
from pathlib import Path
from pkgutil import resolve_name

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

import stickmix as sm

# By the module that defines a name.
TITLES = {
    "mixture": "Bayesian estimators",
    "classes": "Latent classes",
    "cec": "Cross-entropy clustering",
    "posterior": "Results",
    "saving": "Loading and resuming",
    "tables": "Tables",
    "plot": "Plots",
    "samplers": "Samplers",
    "models": "Models",
    "chain": "Chains",
    "diagnostics": "Diagnostics",
    "partitions": "Partitions",
    "processes": "Processes",
    "datasets": "Data sets",
}
# Modules that share another's page.
PAGE_OF = {
    "_common": "diagnostics",
    "crp": "samplers",
    "stickmix": "saving",
    "summary": "posterior",
    "clustering": "posterior",
    "segments": "posterior",
    "_anndata": "mixture",
}
# What the manual offers beyond `stickmix.__all__` and the modules in it.
FURTHER_NAMES = [
    *(f"posterior.{name}" for name in ("ClusterTree", "ClusterIntervals", "RegimeIntervals")),
    *(f"models.{name}" for name in ("WithNoise", "Censored", "Measured", "Names")),
    *(f"models.{name}" for name in ("Beta", "principal_axes")),
    *(f"tables.{name}" for name in ("read_pieces", "write_labels", "labels_file", "Description")),
]
# Methods that one package of stickmix has for another.
INNER_MEMBERS = {
    *("add_findings", "add_notes", "coordinates", "excerpt", "from_values", "in_file", "of"),
    *("known_model", "present", "recovery", "as_fitted", "with_data", "agrees_with"),
    *("to_values", "writing"),
}


def public_names() -> dict[str, object]:
    """Each object once, under its shortest name."""
    names = list(FURTHER_NAMES)
    for name in set(sm.__all__) - {"models"}:  # whose other names are for the stages
        is_module = inspect.ismodule(found := getattr(sm, name))
        names += [f"{name}.{inner}" for inner in found.__all__] if is_module else [name]
    shortest = {resolve_name(f"stickmix.{n}"): n for n in sorted(names, key=len, reverse=True)}
    return {name: found for found, name in shortest.items()}


def members_of(kind: type) -> list[str]:
    """Its documented methods and properties. Those that samplers share stand under Sampler."""
    if kind is not sm.Sampler and issubclass(kind, sm.Sampler.__base__):
        return []
    ours = [base for base in kind.__mro__ if base.__module__.startswith("stickmix")]
    names = {
        name
        for base in ours
        for name, member in vars(base).items()
        if inspect.isroutine(member) or isinstance(member, property)
    }
    return sorted(
        name
        for name in names - INNER_MEMBERS
        if not re.match(r"_|set_\w+_request$|.*_$", name) and inspect.getdoc(getattr(kind, name))
    )


def entry(name: str, found: object) -> str:
    if not inspect.isclass(found):
        return f".. autofunction:: stickmix.{name}\n"
    if issubclass(found, Exception):
        return f".. autoexception:: stickmix.{name}()\n"
    text = f".. autoclass:: stickmix.{name}\n"
    if members := members_of(found):
        text += f"   :members: {', '.join(members)}\n"
    return text


def write_pages(app: Sphinx) -> None:
    pages = {page: [f"{title}\n{'=' * len(title)}\n"] for page, title in TITLES.items()}
    for page in set(TITLES) & set(sm.__all__):
        pages[page].append(f".. automodule:: stickmix.{page}\n")
    for name, found in sorted(public_names().items(), key=lambda item: ("." in item[0], item[0])):
        module = found.__module__.removeprefix("stickmix.").partition(".")[0]
        pages[PAGE_OF.get(module, module)].append(entry(name, found))
    listing = "".join(f"   {page}\n" for page in TITLES)
    pages["index"] = ["Reference\n=========\n", ".. toctree::\n   :maxdepth: 2\n", listing]
    (folder := Path(app.srcdir, "reference")).mkdir(exist_ok=True)
    for page, parts in pages.items():
        (folder / f"{page}.rst").write_text("\n".join(parts), encoding="utf-8")


def escape_attributes(
    app: Sphinx, kind: str, name: str, found: object, options: object, lines: list[str]
) -> None:
    """To reStructuredText, a bare `labels_` is a link."""
    for i, line in enumerate(lines):
        if not line.lstrip().startswith(">>>"):
            lines[i] = re.sub(r"(`+[^`]+`+)|(?<=\w)_\b", lambda code: code[1] or r"\_", line)


def link_names(app: Sphinx, page: nodes.document) -> None:
    """Code that starts with a public name, such as `CEC(split=True)`, leads to its entry."""
    for code in list(page.findall(nodes.literal)):
        found = re.fullmatch(r"(?:sm\.|stickmix\.)?([A-Za-z][\w.]*)(\(.*\))?", code.astext())
        is_ambiguous = code.astext() in ("resume", "load")  # also methods, and a command
        if found and not is_ambiguous and isinstance(code.parent, nodes.paragraph):
            target = f"stickmix.{found[1]}"
            link = pending_xref("", refdomain="py", reftype="obj", reftarget=target)
            code.replace_self(link)
            link += code


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", write_pages)
    app.connect("autodoc-process-docstring", escape_attributes, priority=400)  # before Napoleon
    app.connect("doctree-read", link_names)
    return {"parallel_read_safe": True}
