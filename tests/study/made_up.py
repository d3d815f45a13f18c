"""Studies whose measures are made up, so that what a figure should say is known."""

from meshsim.model.results.study import FigureSpec
from meshsim.report.sweep.curves import chart_of
from meshsim.study.folder import Entry, Manifest

UNSETTLED = {
    "notes": "Queues had not settled while measuring, so the figures depend on timing.",
    "note_codes": ["unsettled"],
}


def study(points, *figures, slot=0.005):
    """`points` are pairs: the varied values, and the measures."""
    manifest = Manifest(
        meshsim="0",
        name="Made up",
        objective="throughput",
        figures=[FigureSpec(**{"name": "f"} | figure) for figure in figures],
        points=[Entry(id=str(n), values=values, slot=slot) for n, (values, _) in enumerate(points)],
    )
    return manifest.study({str(n): {"status": "ok"} | got for n, (_, got) in enumerate(points)})


def chart(points, **figure):
    made = study(points, figure)
    return chart_of(made, made.figures[0])
