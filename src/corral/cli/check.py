"""corral check."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corral.cli.exits import VIOLATIONS, in_flags
from corral.cli.flags import Files, Json, PlanColumns, RuleFlags
from corral.cli.terminal import say

if TYPE_CHECKING:
    from corral.model.solution import Solution

SHOWN = 20  # violations; --json has them all


def check(
    files: Files,
    plan: Annotated[
        Path, typer.Option("--plan", metavar="PLAN", help="An output folder, or a table with columns client and site.")
    ],
    rules: RuleFlags,
    plan_columns: PlanColumns = None,
    json: Json = False,
) -> None:
    """Verify and price a plan, such as today's network.

    Give the same files and rules as for solve. The exit code is 1 if the plan breaks a rule.
    """
    from corral.cli.inputs import load_plan, load_problem
    from corral.io.plans import unchecked_rules
    from corral.io.summary import FORMAT_VERSION, json_text, plan_figures

    problem = load_problem(files, rules)
    solution = load_plan(plan, problem, files, plan_columns)
    violations = solution.violations()
    notes = [in_flags(note) for note in (*problem._notes, *unchecked_rules(plan, problem))]
    if json:
        verdict = {"format_version": FORMAT_VERSION, "valid": not violations, **plan_figures(solution)}
        say(json_text(verdict | {"violations": violations, "notes": notes}).rstrip())
    else:
        say(*_figures(solution), *notes, "", *_verdict(violations))
    if violations:
        raise typer.Exit(VIOLATIONS)


def _figures(solution: "Solution") -> list[str]:
    from corral.model.wording import number

    problem = solution.problem
    parts = solution._cost_parts if problem.objective == "sum" else {}
    rows = {"cost": number(solution.cost), **{f"  {name}": number(part) for name, part in parts.items() if part}}
    rows["open sites"] = f"{len(solution.open_sites):,} of {problem.n_sites:,}"
    rows["served"] = f"{problem.n_clients - len(solution.unserved):,} of {problem.n_clients:,}"
    return [f"{name:<12} {value}" for name, value in rows.items()]


def _verdict(violations: list[str]) -> list[str]:
    from corral.model.wording import count

    if not violations:
        return ["The plan obeys every rule."]
    rest = [f"... and {len(violations) - SHOWN:,} more, which --json lists."] if len(violations) > SHOWN else []
    return [f"The plan has {count(len(violations), 'violation')}:", *violations[:SHOWN], *rest]
