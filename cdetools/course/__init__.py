"""What the lessons are written with: equation checks, exercises, figures, diagrams and widgets."""

from cdetools.course.checks import check, state
from cdetools.course.diagrams import loop_diagram, loop_diagrams
from cdetools.course.exercises import Exercise
from cdetools.course.figures import figure
from cdetools.course.widgets import choice, explore, slider, step_through

__all__ = [
    "Exercise",
    "check",
    "choice",
    "explore",
    "figure",
    "loop_diagram",
    "loop_diagrams",
    "slider",
    "state",
    "step_through",
]
