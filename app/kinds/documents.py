"""The kinds of record that are JSON documents. Each must be listed in `registry` too."""

from dataclasses import replace
from typing import Annotated

from annotated_types import MaxLen

from app.kinds.catalogue import BARRIER, DESCRIPTION
from app.kinds.fields import Field, Kind, Link
from app.stats.fault_trees.definition import CommonCause, Event, Gate
from app.stats.inputs import Name, Number
from app.stats.levees.definition import LeveeBarrier, LeveeVariables, Mechanisms, Segments
from app.stats.probability.distributions import Distribution
from app.stats.probability.formulas import MAX_DEFINITIONS
from app.stats.stations.definition import Load, Peaks, Pumps, Rise

CODE = Field("code", "code", "Matches whatever its letter case and spaces", key=True, required=True)
CODE_AND_DESCRIPTION = [CODE, Field("description", "text", "Free text")]
REQUIREMENT = Field(
    "required_failure_probability", "probability", "The highest allowed chance a year, as 0.001 or 1:1000"
)
# Wide enough for any unit of level or load.
LEVEL_BOUNDS = (-1e9, 1e9)
YEAR_BOUNDS = (1800, 2500)

FAULT_TREES = Kind(
    name="fault-trees",
    singular="fault tree",
    about="How component failures add up to the failure of a function.",
    fields=[
        CODE,
        DESCRIPTION,
        replace(BARRIER, about="The barrier whose requirement it is held against"),
        Field("top", "text", "The top gate; without one, the only gate that is no input"),
        Field("gates", "json", "The gates by name", required=True, shape=dict[Name, Gate]),
        Field("events", "json", "The basic and house events by name", required=True, shape=dict[Name, Event]),
        Field("common_causes", "json", "Beta-factor groups by name", shape=dict[Name, CommonCause]),
    ],
    example={
        "code": "TWO-DOOR-SETS",
        "description": "Example: two sets of two doors; both sets must fail",
        "gates": {"flood": {"type": "and", "inputs": ["2×set"]}, "set": {"type": "or", "inputs": ["2×door"]}},
        "events": {"door": {"probability": 0.01}},
    },
    links=[Link("fault_tree_type_codes", target="type-codes")],
)
LEVEES = Kind(
    name="levees",
    singular="levee",
    about="A row of segments, each with the strengths from which its mechanisms follow.",
    fields=[
        *CODE_AND_DESCRIPTION,
        Field(
            "load", "json", "The yearly highest level, called h in formulas", required=True, shape=Distribution | Number
        ),
        Field("mechanisms", "json", "Limit states by name; each falls with h", required=True, shape=Mechanisms),
        Field("segments", "json", "In their order along the levee", required=True, shape=Segments),
        Field("variables", "json", "Those of every segment", shape=LeveeVariables),
        Field(
            "definitions",
            "json",
            "Parts of formulas by name",
            shape=Annotated[dict[Name, str], MaxLen(MAX_DEFINITIONS)],
        ),
        Field("survived_load", "number", "The highest load that it is known to have stood", bounds=LEVEL_BOUNDS),
        Field(
            "barrier",
            "json",
            "The barrier in front of it; `load` is then that when it fails to close",
            shape=LeveeBarrier,
        ),
        REQUIREMENT,
    ],
    example={
        "code": "EXAMPLE-LEVEE",
        "description": "Example of Roscoe (2017): two strengths that vary over 200 m",
        "load": {"distribution": "gumbel", "location": 3.0, "scale": 0.3},
        "survived_load": 4.38,
        "mechanisms": {"sliding": "R1 + R2 - h"},
        "variables": {
            "R1": {"distribution": "lognormal", "mu": 0.842, "sigma": 0.385, "correlation": 200},
            "R2": {"distribution": "lognormal", "mu": 1.42, "sigma": 0.232, "correlation": 200},
        },
        "segments": [{"name": "a", "length": 1000}],
    },
    links=[Link("levee_fault_trees", target="fault-trees")],
)
STATIONS = Kind(
    name="stations",
    singular="station",
    about="Pumps that work side by side against a head, and the peak demands on them.",
    fields=[
        *CODE_AND_DESCRIPTION,
        Field("pumps", "json", "Each kind of pump", required=True, shape=Pumps),
        Field("demand", "json", "At a peak: a distribution, or a node of a network", required=True, shape=Load),
        Field("peaks_per_year", "json", "A number, or values that hold from their year on", required=True, shape=Peaks),
        Field("start_year", "count", "The first year of the outlook", required=True, bounds=YEAR_BOUNDS),
        Field("end_year", "count", "Its last year", required=True, bounds=YEAR_BOUNDS),
        Field("sea_level", "json", "At a peak, before the rise: a distribution, or a node of a network", shape=Load),
        Field("canal_level", "number", "The level from which the pumps lift", bounds=LEVEL_BOUNDS),
        Field("sea_level_rise", "json", "Values by year, or trended quantiles", shape=Rise),
        Field("one_year_repair", "boolean", "Each repair of a pump with a `life` takes a year, as in Huijmans (2018)"),
        REQUIREMENT,
    ],
    example={
        "code": "EXAMPLE-STATION",
        "description": "Example with made-up figures",
        "start_year": 2025,
        "end_year": 2075,
        "canal_level": -0.4,
        "sea_level": {"distribution": "normal", "mean": 0.3, "sd": 0.35},
        "sea_level_rise": [{"year": 2025, "value": 0}, {"year": 2075, "value": 0.5}],
        "demand": {"distribution": "gumbel", "location": 50, "scale": 5},
        "peaks_per_year": 20,
        "pumps": [
            {
                "name": "main",
                "count": 4,
                "unavailability": 0.005,
                "curve": [{"head": 0, "discharge": 32}, {"head": 1.5, "discharge": 27}, {"head": 3, "discharge": 15}],
            }
        ],
        "required_failure_probability": "1:25",
    },
    links=[Link("station_fault_trees", target="fault-trees"), Link("station_type_codes", target="type-codes")],
)
