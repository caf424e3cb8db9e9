"""`read_table`: from a file to the columns to model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ._errors import TableError
from ._formats import read_grid
from ._options import Options, strings
from ._selection import Selector
from ._source import Source
from ._table import Table


def read_table(
    path: Source,
    *,
    columns: str | Iterable[str] | None = None,
    categories: bool = False,
    beside: str | Iterable[str] = (),
    text: str | Iterable[str] = (),
    missing: str | float | Iterable[str | float] = (),
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    header: bool | None = None,
    units_row: bool | None = None,
    skip_rows: int | None = None,
    skip_footer: int | None = None,
    fill: bool = False,
    sheet: str | int | None = None,
    numbers: str | Iterable[str] = (),
    order: Mapping[str, Sequence[str]] | None = None,
    like: Any = None,
    as_released: bool = False,
) -> Table:
    """Read a CSV, TSV, text, xlsx, Parquet, SPSS, Stata, FCS, h5ad or npy file, packed or not.

    The format and every option left at None are found from the content.

    Parameters
    ----------
    path : path, "-" or open file
        "-" is standard input. gzip, bzip2 and xz are unpacked. A folder of Parquet files,
        partitioned or not, is one table.
    columns : list of str, or "a,b", optional
        The columns to model, in this order. Text and booleans become categorical. By default,
        every numeric column that is no identifier; or, if there is none, the categories.
    categories : bool
        Whether to use every column of categories too: booleans, and text with few values.
    beside : list of str
        Columns to read into the table's ``beside`` and not to model: weights, groups or a target.
    text : list of str, or "a,b"
        Columns that hold text or codes, even though their cells look like numbers.
    missing : str, number or list of them
        Spellings of a missing value besides the usual ones, such as "n.d." or -999.
    encoding : str, optional
        Such as "utf-8" or "cp1252".
    delimiter : str, optional
        One character, "tab" or "whitespace".
    decimal : {".", ","}, optional
    thousands : {",", ".", "'", " "}, optional
    header : bool, optional
        Whether the first row holds names. Without them the columns are x1, x2 and so on.
    units_row : bool, optional
        Whether to skip the row below the header. By default, if it names units.
    skip_rows : int, optional
        The number of lines above the table.
    skip_footer : int, optional
        The number of rows to drop at the end, not counting empty ones. By default, those that
        hold the totals or means of the others; 0 keeps them.
    fill : bool
        Whether a row with too few cells ends in missing values, instead of being an error.
    sheet : str or int, optional
        The name of a workbook's sheet, or its number from 1. By default the first with numbers.
    numbers : list of str, or "a,b"
        Columns whose codes are measurements, though the file calls them categories.
    order : dict, optional
        For a column of ordered categories, its levels from the lowest. The usual rating scales,
        and the orders that a file declares, are known.
    like : fitted model or Table, optional
        Read the same columns, as the same kinds and in the same units as it has them.
    as_released : bool
        Read as the releases did whose fits kept no description. ``like`` sets it for such a model.

    Returns
    -------
    Table
        With every row of the input, whatever cells it lacks.

    Raises
    ------
    TableError
        If the file is damaged or ambiguous. The message names the line, the column and the option.
    OSError
        If the file cannot be opened.
    """
    given: dict[str, Any] = {"columns": columns, "as_released": as_released}
    options = Options(
        categories=categories,
        beside=strings(beside),
        text=strings(text),
        missing=strings(missing),
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        thousands=thousands,
        header=header,
        units_row=units_row,
        skip_rows=skip_rows,
        skip_footer=skip_footer,
        fill=fill,
        sheet=sheet,
        numbers=strings(numbers),
        order={} if order is None else order,
        **given | _options_like(like, columns),
    )
    notices: list[str] = []
    return Selector(options, notices, is_whole=True).table(read_grid(path, options, notices))


def _options_like(like: Any, columns: Any) -> dict[str, Any]:
    if like is None:
        return {}
    if not (isinstance(like, Table) or hasattr(like, "n_features_in_")):
        raise TypeError(f"like must be a fitted model or a Table, got {type(like).__name__}")
    if columns is not None:
        raise TableError("`like` names the columns: leave out `columns`")
    description = (
        like.description if isinstance(like, Table) else getattr(like, "description_", None)
    )
    if description:
        return {"like": description}
    names = tuple(getattr(like, "feature_names_in_", ())) or None
    return {"columns": names, "as_released": True}
