"""A piece of work, the pipeline that carries it out, and the report."""

from burnish.project.advice import advised, finding_entry
from burnish.project.outcome import Outcome
from burnish.project.pipeline import Pipeline
from burnish.project.project import Project, check_choices
from burnish.project.recipe import Recipe
from burnish.settings import USUAL_METHOD

__all__ = ["USUAL_METHOD", "Outcome", "Pipeline", "Project", "Recipe", "advised", "check_choices", "finding_entry"]
