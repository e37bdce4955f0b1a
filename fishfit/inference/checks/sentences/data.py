"""What the checks of the data say."""

from fishfit.inference.checks.sentences.common import Catalogue, Said, Values
from fishfit.wording import NOTHING, Text, sentences, time_label

_MOST_NAMED = 4


def _shortened(faults: list[Text]) -> Text:
    more = len(faults) - _MOST_NAMED
    return sentences(
        *faults[:_MOST_NAMED], Text("There are {count} more.", count=more) if more > 0 else NOTHING
    )


def _slip(slip: Values) -> Text:
    v = {**slip, "nearest": [Text("{catch:number}", catch=catch) for catch in slip["nearest"]]}
    if slip["ratio"] > 1:
        return Text(
            "The catch of {time:time}, {catch:number}, is about {ratio:number2} times "
            "that of the nearest years ({nearest:and}).",
            **v,
        )
    return Text(
        "The catch of {time:time}, {catch:number}, is about 1/{inverse:.0f} of "
        "that of the nearest years ({nearest:and}).",
        inverse=1 / slip["ratio"],
        **v,
    )


def _outliers(v: Values) -> Said:
    changes = [
        Text(
            "From {time:time} the catch a year goes from about {before:number2} to {after:number2}, "
            "as if its unit had changed.",
            **change,
        )
        for change in v["unit_changes"]
    ]
    return Said(
        _shortened([*map(_slip, v["slips"]), *changes]),
        Text("Check the source for a misplaced decimal point, another unit, or a year that is not complete."),
    )


def _conflict(v: Values) -> Said:
    first, *rest = v["conflicts"]
    if rest or len(first["against"]) > 1:
        faults = [
            Text("{index} moves in the opposite direction to {against:and}.", **each)
            for each in v["conflicts"]
        ]
    else:
        faults = [Text("{index} and {against:and} move in opposite directions.", **first)]
    return Said(
        sentences(_shortened(faults), Text("They cannot all follow the same stock.")),
        Text(
            "Check that each is an index of abundance, and leave out one that is not, with --ignore. "
            "Otherwise report the result with each."
        ),
    )


def _copies(v: Values) -> Said:
    faults = [
        Text(
            "{index} repeats {of}, but for its unit or rounding, in the {years} years that they share.",
            **each,
        )
        for each in v["copies"]
    ]
    return Said(
        sentences(_shortened(faults), Text("So the same data count twice.")),
        Text("Leave out the copy, with --ignore."),
    )


def _unused(v: Values) -> Said:
    unused = [
        Text(
            "{index} in {times:commas}",
            index=each["index"],
            times=list(dict.fromkeys(map(time_label, each["times"]))),
        )
        for each in v["unused"]
    ]
    return Said(
        Text("The model did not use {unused:and}, after the last catch.", unused=unused),
        Text(
            "To use these data, give the catch of that time (`fishfit assess --interim-catch`, "
            "or a row of the data), or add the term F_walk, which estimates it."
        ),
    )


SENTENCES: Catalogue = {
    "reading.doubts": lambda v: Said(sentences(*v["doubts"])),
    "catch_outliers.none": lambda v: Said(Text("No catch is far above or below those of the nearest years.")),
    "catch_outliers.found": _outliers,
    "zero_catches.at_start": lambda v: Said(
        Text("The catch is 0 until {until:time}, so the stock was taken to be unfished until then.", **v),
        Text("Does 0 mean that there is no record? If so, start later, with --first-year {year}.", **v),
    ),
    "zero_catches.at_end": lambda v: Said(
        Text("The catch is 0 from {since:time}, so the fishery was taken to be closed.", **v),
        Text("If that catch is only not yet known, give --last-year {year}.", **v),
    ),
    "index_copies.found": _copies,
    "index_conflict.not_run": lambda v: Said(
        Text("This check could not be run: no two indices have {years} years in common.", **v)
    ),
    "index_conflict.none": lambda v: Said(Text("No index moves against most of the others.")),
    "index_conflict.found": _conflict,
    "recent_data.recent": lambda v: Said(Text("The last observation of abundance is from {year}.", **v)),
    "recent_data.old": lambda v: Said(
        Text(
            "The last observation of abundance is from {year}, {gap:g} years before the catches end. "
            "Status since then comes from the model and the catches alone.",
            **v,
        ),
        Text("Add newer index values, or report the status of that year (--last-year {year}).", **v),
    ),
    "later_data.unused": _unused,
    "later_data.catch_assumed": lambda v: Said(
        Text(
            "The observations from {since:time} come after the last catch, so their catch was assumed.", **v
        ),
        Text(
            "To avoid that, give the catch of that time (`fishfit assess --interim-catch`, or a row of the "
            "data), or add the term F_walk, which estimates it."
        ),
    ),
    "later_data.used": lambda v: Said(
        Text("The observations from {since:time}, after the last catch, were used.", **v)
    ),
}
