"""Figure 2: the test log score of each digit's chosen models, and MDAG's gain over the others."""

from pathlib import Path

import numpy as np
import pandas as pd

from experiments import paper
from experiments.digits.families import FAMILIES, LABELS, RIVALS
from experiments.output.figures import canvas, series


def draw(scores: Path, figure: list[Path]) -> None:
    score = pd.read_csv(scores).pivot(index="digit", columns="family", values="test_log_score")
    places = np.arange(len(score))
    with canvas(figure, height=2.7) as page:
        left, right = page.subplots(1, 2)
        for place in places[::2]:
            left.axvspan(place - 0.5, place + 0.5, color="0.94", linewidth=0)
        for index, family in enumerate(FAMILIES):
            beside = places + 0.25 * (index - 1)
            left.plot(beside, score[family], linestyle="", label=LABELS[family], **series(index))
        left.set_ylabel("Test log score (nats per image)")
        left.set_title("(a) Higher is better", loc="left")

        for rival in RIVALS:
            style = series(FAMILIES.index(rival))
            gain = 100 * (score["mdag"] - score[rival]) / score[rival].abs()
            right.plot(places, gain, linestyle="", **style)
            right.axhline(paper.GAIN_PERCENT[rival], color=style["color"], ls="--", lw=0.7)
        right.plot([], [], color="black", ls="--", lw=0.7, label="the paper's mean gain")
        right.axhline(0, color="black", linewidth=0.6)
        right.set_ylabel(f"Gain of {LABELS['mdag']} (%)")
        right.set_title("(b) Gain over each other family", loc="left")

        for axes in (left, right):
            axes.set_xticks(places, score.index)
            axes.set(xlabel="Digit", xlim=(-0.6, len(score) - 0.4))
        page.legend(loc="outside lower center", ncols=4)
