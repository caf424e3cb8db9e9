"""The shipped weights as the manual prints them: python -m training.model_page."""

from benchmarks.printing import print_table
from stickmix.clustering import load_weights

_FACTORS = {"split": "planarity", "level": "high_dimension"}


def main() -> None:
    for name, part in load_weights()._asdict().items():
        factor, rows = _FACTORS.get(name, ""), {}
        for term, weight in part.items():
            names = term.split("*")
            base = " × ".join(f"`{own}`" for own in names if own not in (factor, "1")) or "1"
            rows.setdefault(base, [""] * (1 + bool(factor)))[factor in names] = f"{weight:.2f}"
        headings = [name, "weight", *[f"times `{factor}`"] * bool(factor)]
        print_table(headings, ([base, *cells] for base, cells in rows.items()))


if __name__ == "__main__":
    main()
