"""Write ground.tif: an invented ridge and a mesa with sheer sides, in UTM zone 32 north."""

from pathlib import Path

import numpy as np
import rasterio

CELL_M, CELLS = 20.0, 120
MIDDLE_M = (522_900.0, 5_183_000.0)


def altitudes_m(east_m: np.ndarray, north_m: np.ndarray) -> np.ndarray:
    valley_m = 600 + 0.03 * east_m + 0.02 * north_m
    ridge_m = 110 * np.exp(-(((east_m + 0.2 * north_m) / 210) ** 2)) * (1 + 0.25 * np.sin(north_m / 260))
    mesa_m = 140 * (np.hypot(east_m + 560, north_m - 330) < 130)
    return valley_m + ridge_m + mesa_m


def main() -> None:
    half_m = CELL_M * CELLS / 2
    centres_m = (np.arange(CELLS) + 0.5) * CELL_M - half_m
    corner = rasterio.Affine(CELL_M, 0, MIDDLE_M[0] - half_m, 0, -CELL_M, MIDDLE_M[1] + half_m)
    layout = {"count": 1, "dtype": "int16", "compress": "deflate", "predictor": 2}
    path = Path(__file__).with_name("ground.tif")
    with rasterio.open(
        path, "w", "GTiff", CELLS, CELLS, crs="EPSG:32632", transform=corner, **layout
    ) as file:
        file.scales, file.units = (0.1,), ("m",)
        file.write(np.round(10 * altitudes_m(*np.meshgrid(centres_m, -centres_m))).astype(np.int16), 1)


if __name__ == "__main__":
    main()
