"""Text spans: each person's spans lined up under the consensus."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

from ls_kos_plugin.consensus.merging.base import Subject
from ls_kos_plugin.controls.regions import RegionSet
from ls_kos_plugin.controls.types.spans import lay_out
from ls_kos_plugin.report.data import Json
from ls_kos_plugin.report.kinds.base import MOST_LANES, MOST_PICTURES
from ls_kos_plugin.report.kinds.regions import RegionKind
from ls_kos_plugin.report.kinds.spans.excerpt import Excerpt, from_marked_words


@dataclass
class SpanKind(RegionKind):
    most_tasks = MOST_PICTURES
    most_pairs = 100_000

    @property
    def templates(self) -> list[str]:
        return ["spans", "regions"]

    def picture(self, subject: Subject, label: RegionSet, answers: Mapping[str, RegionSet]) -> Json:
        content = self.dataset.contents.get(subject[0], {}).get(self.merged.control.target, "")
        text, places = lay_out(self.merged.tasks[self.merged.subjects[subject]], content)
        if not (is_whole := bool(text)):
            text, places = from_marked_words(places)

        votes = Counter(region for answer in answers.values() for region in answer.regions)
        kept = dict(zip(label.regions, label.scores, strict=True))
        disputed = [region for region, count in votes.items() if count < len(answers) or region not in kept]
        # An even split comes first.
        disputed.sort(key=lambda region: (abs(2 * votes[region] - len(answers)), places[region.shape]))
        excerpt = Excerpt(text, [places[region.shape] for region in disputed or kept])

        def lane(annotator: str | None, answer: RegionSet) -> Json:
            marks = [
                {
                    "start": span.start,
                    "end": span.end,
                    "label": self.name_of(region.label),
                    "agrees": region in kept,
                    "score": kept[region] if annotator is None else None,
                }
                for region in answer.regions
                if (span := excerpt.place(places[region.shape]))
            ]
            return {"annotator": annotator, "marks": marks}

        return {
            "text": excerpt.text,
            "only_marked_words": not is_whole,
            "not_shown": sum(not excerpt.place(places[region.shape]) for region in disputed),
            "lanes": [lane(None, label), *(lane(*each) for each in islice(answers.items(), MOST_LANES))],
        }
