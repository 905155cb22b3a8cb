"""The horizon beside GRASS's r.horizon: agreement on a real tile, time, memory and cancelling.

It needs Debian's grass-core and gdal-bin, and SRTM's tile `terrain/N44W072.hgt` in the folder that
RMM_REFERENCE_DATA names. Larger models are that tile, mirrored. The arguments `agreement`, `speed`
and `far` choose parts.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from benchmarks.harness import report
from rmmconsole.siting.site_file import load_site
from rmmconsole.siting.terrain.coverage import tiles_around
from rmmconsole.siting.terrain.progress import Cancelled, following
from rmmconsole.siting.terrain.source import read_terrain

# Latitude, longitude and reference elevation: valleys and slopes. None is 15 m above the ground.
SITES = (
    (44.367, -71.545, 336),
    (44.2708, -71.4033, None),
    (44.50, -71.50, None),
    (44.70, -71.40, None),
    (44.60, -71.62, None),
    (44.40, -71.40, None),
)
SITE = (44.367, -71.545, 336)
REACH_M, RUNS = 30_000, 3
# r.horizon knows no refraction. This lift of the ground turns its earth into that of formula A.2.
_LIFT = "(1 / (2 * 6371000.0) - 1 / 16970000.0)"


class Run(NamedTuple):
    text: str
    wall_s: float
    processor_s: float
    peak_mb: float


def run(*command: object) -> Run:
    began_s = time.perf_counter()
    with tempfile.TemporaryFile() as errors:
        child = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=errors)
        assert child.stdout
        text = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
        errors.seek(0)
        assert status == 0, errors.read().decode()
    wall_s = time.perf_counter() - began_s
    return Run(text, wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def site_file(folder: Path, place: Sequence[float], tiles: Path, range_km: float) -> Path:
    keys = dict(zip(("latitude", "longitude", "reference_elevation_m"), place, strict=True))
    lines = ['type = "ssr"', f"terrain = '{tiles}'", f"terrain_range_km = {range_km}"]
    path = folder / "site.toml"
    path.write_text("\n".join([*lines, *(f"{k} = {v}" for k, v in keys.items())]), "utf-8")
    return path


def ours(*arguments: object) -> Run:
    return run(sys.executable, "-m", "rmmconsole", "site", *arguments, "--json")


def grass(folder: Path, raster: Path, script: str) -> Run:
    """Runs the script in a new location that holds the raster as `dem`."""
    (folder / "job.sh").write_text(
        f"set -e; r.in.gdal -o {raster} output=dem; g.region raster=dem\n{script}"
    )
    return run("grass", "--tmp-location", raster, "--exec", "bash", folder / "job.sh")


def grass_horizon(folder: Path, tile: Path, place: Sequence[float]) -> list[float]:
    """On a 15 m grid around the site, whose north is true and whose distances are exact."""
    system = f"+proj=aeqd +lat_0={place[0]} +lon_0={place[1]} +datum=WGS84"
    edge_m, raster = REACH_M + 7.5, folder / "local.tif"
    grid = ("-te", -edge_m, -edge_m, edge_m, edge_m, "-tr", 15, 15, "-et", 0.01, "-ot", "Float32")
    run("gdalwarp", "-overwrite", "-t_srs", system, *grid, "-r", "bilinear", tile, raster)
    square = "(x() * x() + y() * y())"
    # The antenna stands on the middle cell, and the rest of the first 300 m is left out.
    ground = f"if({square} < 1, {place[2]}, if({square} < 90000, -500, dem + {square} * {_LIFT}))"
    # r.horizon jumps over low blocks of cells, by a length that suits only its first direction, and
    # so misses ridges. A wall between each two rays leaves no block low.
    turn_deg = "abs(atan(x(), y()) - round(atan(x(), y())))"
    ground = f"if(sqrt({square}) * ({turn_deg} - 0.15) / 57.3 > 11, 9000, {ground})"
    script = f"r.mapcalc 'seen = {ground}'\n"
    script += f"r.horizon -d seen direction=0 step=1 coordinates=0,0 maxdistance={REACH_M}"
    rows = [line.split(",") for line in grass(folder, raster, script).text.splitlines()[1:]]
    by_azimuth = {round(90 - float(from_east)) % 360: float(angle) for from_east, angle in rows}
    return [by_azimuth[azimuth] for azimuth in range(360)]


def agreement(folder: Path, tile: Path) -> None:
    cells = np.fromfile(tile, ">i2").reshape(1201, 1201)
    for latitude, longitude, reference_m in SITES:
        ground_m = int(cells[round((45 - latitude) * 1200), round((longitude + 72) * 1200)])
        place = (latitude, longitude, reference_m or ground_m + 15)
        rows = json.loads(ours("horizon", site_file(folder, place, tile, REACH_M / 1000)).text)
        theirs = grass_horizon(folder, tile, place)
        pairs = list(zip(rows, theirs, strict=True))
        apart = sorted(abs(row["angle_deg"] - angle) for row, angle in pairs)
        inside = sum(row["low_deg"] <= angle <= (row["high_deg"] or 90) for row, angle in pairs)
        figure = f"median {apart[180]:.4f}°, 95 % {apart[342]:.4f}°, worst {apart[-1]:.3f}°; "
        figure += f"{inside} of 360 in the band"
        report(f"Against r.horizon at {place}", figure, "median ≤ 0.05°", apart[180] <= 0.05)


def mirrored(folder: Path, tile: Path, side: int, range_m: float) -> Path:
    cells = np.fromfile(tile, ">i2").reshape(1201, 1201).astype(np.float32)
    finer = np.asarray(Image.fromarray(cells).resize((side, side), Image.Resampling.BILINEAR))
    tiles, firsts = folder / f"tiles-{side}-{range_m}", dict[tuple[int, int], Path]()
    tiles.mkdir()
    for name in tiles_around(SITE[:2], 1.02 * range_m):
        flips, path = (
            (1 - 2 * (int(name[1:3]) % 2), 1 - 2 * (int(name[4:]) % 2)),
            tiles / f"{name}.hgt",
        )
        if flips in firsts:
            path.hardlink_to(firsts[flips])
        else:
            finer[:: flips[0], :: flips[1]].astype(">i2").tofile(firsts.setdefault(flips, path))
    return tiles


def speed(folder: Path, tiles: Path, label: str) -> None:
    """Each from the same .hgt files to the printed angles, in turn."""
    path, mosaic = site_file(folder, SITE, tiles, 100), folder / "mosaic.vrt"
    box = ("-te", SITE[1] - 1.27, SITE[0] - 0.91, SITE[1] + 1.27, SITE[0] + 0.91)
    run("gdalbuildvrt", "-overwrite", *box, mosaic, *tiles.iterdir())
    for step in (1, 0.1):
        script = "TIMEFORMAT='%R %U %S'; { time r.horizon -d dem direction=0 maxdistance=100000 "
        script += f"step={step} coordinates={SITE[1]},{SITE[0]} >{folder}/angles 2>&1; }} 2>&1"
        times = []
        for _ in range(RUNS):
            own, whole = ours("horizon", path, "--step", step), grass(folder, mosaic, script)
            wall_s, user_s, system_s = map(float, whole.text.split())
            times.append(
                (
                    (own.wall_s, whole.wall_s, wall_s),
                    (own.processor_s, whole.processor_s, user_s + system_s),
                )
            )
        for clock, (own_s, whole_s, alone_s) in zip(
            ("wall", "processor"), np.median(times, axis=0), strict=True
        ):
            figure = f"{own_s:.2f} s; GRASS with import {whole_s:.2f} s ({own_s / whole_s:.2f}×), "
            figure += f"r.horizon alone {alone_s:.2f} s ({own_s / alone_s:.2f}×)"
            measure = f"100 km of {label} tiles, every {step}°, {clock} time"
            report(measure, figure, "< 2 s and ≤ r.horizon", own_s < 2 and own_s <= alone_s)
    started = ours("facility", path)
    print(f"Start alone: {started.wall_s:.2f} s, {started.processor_s:.2f} s of processor")


def far(folder: Path, tiles: Path) -> None:
    path = site_file(folder, SITE, tiles, 400)
    for command in (("horizon", path, "--step", 0.1), ("coverage", path)):
        text, wall_s, processor_s, megabytes = ours(*command)
        assert '"high_deg": null' not in text and '"tiles_needed": ["' not in text
        figure = f"{megabytes:.0f} MB, {wall_s:.1f} s, {processor_s:.1f} s of processor, "
        figure += f"{len(list(tiles.iterdir()))} tiles"
        report(f"400 km of 1″ tiles, site {command[0]}", figure, "≤ 1 GB", megabytes <= 1000)
    moments_s = [time.perf_counter()]

    def follow(done: float) -> None:
        moments_s.append(time.perf_counter())
        if done > 0.9:
            raise Cancelled

    with following(follow):
        assert read_terrain(path, load_site(path)).problem
    longest_s = np.diff([*moments_s, time.perf_counter()]).max()
    report("Longest wait for progress or a cancel", f"{longest_s:.2f} s", "< 1 s", longest_s < 1)


def main() -> None:
    parts = sys.argv[1:] or ("agreement", "speed", "far")
    tile = Path(os.environ["RMM_REFERENCE_DATA"], "terrain", "N44W072.hgt").resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "agreement" in parts:
            agreement(folder, tile)
        for side, label in ((1201, "3″"), (3601, "1″")) if "speed" in parts else ():
            speed(folder, mirrored(folder, tile, side, 100_000), label)
        if "far" in parts:
            far(folder, mirrored(folder, tile, 3601, 400_000))


if __name__ == "__main__":
    main()
