"""The groups of flags. A field has the name of the Python argument that it is passed to."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer


def panel(title: str) -> Any:
    def option(text: str, metavar: str | None = None, *names: str) -> Any:
        return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=title, show_default=False)

    return option


_input, _reading, _rule, _search, _paper, _output = map(
    panel, ("Input", "Reading, where detection is not enough", "Rules", "Search", "The papers' methods", "Output")
)
_PER_ROW = "N|COLUMN"

Json = Annotated[bool, _output("Print JSON instead of text.", None, "--json")]
PlanColumns = Annotated[str | None, _reading("The client and site columns of a plan.", "CLIENT,SITE")]


@dataclass
class Files:
    clients: Annotated[
        Path, typer.Argument(help="The table of clients, or a benchmark file.", metavar="CLIENTS", show_default=False)
    ]
    sites: Annotated[Path | None, _input("The candidate sites. Without it, every client is one.", "FILE")] = None
    distances: Annotated[Path | None, _input("Distances by id: a row per pair, or a matrix.", "FILE")] = None
    site_distances: Annotated[Path | None, _input("Distances between sites, for cables.", "FILE")] = None
    format: Annotated[
        str | None, _input("CLIENTS is in orlib-cap, orlib-pmed, cpmp, holmberg, avella-boccia or tsplib.", "NAME")
    ] = None
    metric: Annotated[str | None, _input("haversine, euclidean, sqeuclidean, manhattan or cosine.", "NAME")] = None
    client_id: Annotated[str | None, _input("The clients' key column.", "COLUMN", "--client-id", "--client-ids")] = None
    site_id: Annotated[str | None, _input("The sites' key column.", "COLUMN", "--site-id", "--site-ids")] = None
    lat: Annotated[str | None, _reading("The column of latitudes.", "COLUMN")] = None
    lon: Annotated[str | None, _reading("The column of longitudes.", "COLUMN")] = None
    coordinates: Annotated[str | None, _reading("The columns of points on a plane or in space.", "X,Y")] = None
    sheet: Annotated[str | None, _reading("The sheet or layer of the clients.", "NAME")] = None
    sites_sheet: Annotated[str | None, _reading("The sheet or layer of the sites.", "NAME")] = None
    distances_sheet: Annotated[str | None, _reading("The sheet of the distances.", "NAME")] = None
    distance_columns: Annotated[str | None, _reading("CLIENT,SITE,VALUE of the distances, or VALUE.", "NAMES")] = None
    distance_rows: Annotated[str | None, _reading("The rows of a matrix: clients or sites.", "WHICH")] = None
    encoding: Annotated[str | None, _reading("Of text files, such as cp1250.", "NAME")] = None
    delimiter: Annotated[str | None, _reading("Of text files: a character, tab or space.", "CHAR")] = None
    decimal: Annotated[str | None, _reading("The decimal mark: a point or a comma.", "CHAR")] = None


@dataclass
class RuleFlags:
    min_load: Annotated[str | None, _rule("The least summed demand at an open site.", _PER_ROW)] = None
    max_load: Annotated[str | None, _rule("The most summed demand at a site.", _PER_ROW)] = None
    open_cost: Annotated[str | None, _rule("The cost of opening a site.", _PER_ROW)] = None
    demand: Annotated[str | None, _rule("What a client adds to a load; 1 by default.", _PER_ROW)] = None
    weight: Annotated[str | None, _rule("What multiplies a client's distance; its demand by default.", _PER_ROW)] = None
    k: Annotated[str | None, _rule("Open exactly K sites. With solve, 4..12 tries each.", "K", "-k", "--k")] = None
    min_open: Annotated[int | None, _rule("Open at least this many sites.", "N")] = None
    max_open: Annotated[int | None, _rule("Open at most this many sites.", "N")] = None
    objective: Annotated[str | None, _rule("sum: opening + weighted distance. max: the longest one.", "NAME")] = None
    split: Annotated[bool, _rule("Sites may share a client's demand.", None, "--split")] = False
    must_open: Annotated[list[str] | None, _rule("A yes/no column, or site ids with commas.", "IDS|COLUMN")] = None
    max_distance: Annotated[float | None, _rule("No client goes farther; km for lat and lon.", "N")] = None
    unserved_cost: Annotated[str | None, _rule("The price of leaving a client out.", _PER_ROW)] = None
    max_unserved: Annotated[int | None, _rule("How many clients may be left out.", "N")] = None
    cable_cost: Annotated[float | None, _rule("The price per length of a tree that joins the open sites.", "N")] = None


@dataclass
class Effort:
    time_limit: Annotated[float | None, _search("Search until this time is up or the gap is proven.", "SECONDS")] = None
    gap: Annotated[float | None, _search("Stop once within this fraction of optimal; 0.0001 by default.", "N")] = None
    seed: Annotated[int | None, _search("The seed of the search; 0 by default.", "N")] = None
    n_jobs: Annotated[int | None, _search("Threads; all cores by default.", "N")] = None
    progress: Annotated[bool, _search("Show progress off a terminal too, as in a log.", None, "--progress")] = False


@dataclass
class Method:
    method: Annotated[
        str | None,
        _search("auto (the default), exact, tri-criteria, facility-trees, voronoi, reduction or stars.", "NAME"),
    ] = None
    fewest: Annotated[bool, _search("Open the fewest sites that fit, then cut the cost.", None, "--fewest")] = False
    initial: Annotated[Path | None, _search("Start from an output folder, or a table of client, site.", "PLAN")] = None
    ell: Annotated[float | None, _paper("tri-criteria, facility-trees: the paper's ell.", "N")] = None
    eta: Annotated[float | None, _paper("voronoi: the paper's eta.", "N")] = None
    zeta: Annotated[float | None, _paper("voronoi: the paper's zeta.", "N")] = None
    lam: Annotated[float | None, _paper("voronoi: the paper's lambda.", "N", "--lambda")] = None
    beta: Annotated[float | None, _paper("reduction, stars: how far a first step eases the bounds.", "N")] = None
    epsilon: Annotated[float | None, _paper("stars: the paper's epsilon.", "N")] = None
    sub_solver: Annotated[str | None, _paper("What solves the method's subproblems, such as exact.", "NAME")] = None
    polish: Annotated[bool, _paper("Improve the plan, and bring it within the true bounds.", None, "--polish")] = False


@dataclass
class Output:
    out: Annotated[Path | None, _output("The folder for the plan and its report.", "DIR", "--out", "-o")] = None
    json: Json = False
    no_report: Annotated[bool, _output("Skip report.html.", None, "--no-report")] = False
    geojson: Annotated[bool, _output("Also write plan.geojson.", None, "--geojson")] = False
    xlsx: Annotated[bool, _output("Also write plan.xlsx.", None, "--xlsx")] = False
