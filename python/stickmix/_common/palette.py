"""How the plots and the report mark a row. The report is drawn without matplotlib."""

import colorsys

UNSURE = 0.8  # a row's probability of its cluster, below which it is marked
_COLOURS = "#2f6fb7 #e8832a #2a9d78 #c9456b #8262c0 #c9a813 #45b3d6 #96603a #e58bc3 #7f9c2c"


def colour(cluster: int) -> str:
    """As #rrggbb."""
    if cluster < len(first := _COLOURS.split()):
        return first[cluster]
    rgb = colorsys.hls_to_rgb(cluster * 0.381966 % 1, (0.36, 0.5, 0.63)[cluster % 3], 0.58)
    return "#" + bytes(round(255 * part) for part in rgb).hex()
