"""How time grows with the model. Run as a module, it analyses one file and describes the answer."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import synthetic
from benchmarks.markdown import table
from benchmarks.measuring import Run, floor_sentence, import_sympy, python, typical

_USUAL_SCENARIOS = 5


def _chains() -> Iterator[tuple[str, int, str]]:
    yield from (("food chain, mass action", n, synthetic.food_chain(n, saturating=False)) for n in range(2, 9))
    yield from (("food chain, type II", n, synthetic.food_chain(n, saturating=True)) for n in range(2, 9))
    yield from (("epidemic chain", n, synthetic.epidemic_chain(n)) for n in range(3, 13))


def measure(cap: int) -> str:
    chains: list[tuple[str, int, Run]] = []
    crowds: list[tuple[str, int, Run]] = []
    floors = []
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch, "model.toml")
        for family, size, text in _chains():
            model.write_text(text, encoding="utf-8")
            floors.append(import_sympy())
            chains.append((family, size, python("-m", "benchmarks.growth", model, cap=cap)))
        for verb in ("analyse", "check"):
            for count in (_USUAL_SCENARIOS, 10 * _USUAL_SCENARIOS):
                model.write_text(synthetic.with_claims(count), encoding="utf-8")
                crowds.append((verb, count, python("-m", "derive", verb, model, "--json", allowed=(0, 1))))
    floor, costs = typical(floors), ("wall floors", "CPU floors", "peak MB")

    def cost(run: Run) -> tuple[str, ...]:
        return *run.floors(floor), f"{run.megabytes:.0f}"

    def answer(run: Run) -> list[object]:
        return ["", "", f"stopped at {cap} s"] if run.capped else json.loads(run.output)

    by_size = table(
        ("model", "states", *costs, "families", "JSON kB", "symbolic limit"),
        ((family, size, *cost(run), *answer(run)) for family, size, run in chains),
    )
    by_count = table(
        ("command", "scenarios", "claims", *costs),
        ((f"`derive {verb} --json`", count, 2 * count, *cost(run)) for verb, count, run in crowds),
    )
    return f"{by_size}\n\n{by_count}\n\n{floor_sentence(floor)}"


def _answer(path: str) -> tuple[int, int, str]:
    from derive.cli import tune_process

    tune_process()
    import derive
    from derive.views.as_json import analysis_json

    analysis = derive.analyse(path)
    if analysis.disagreements:
        raise SystemExit("the verification disagrees")
    families = analysis.equilibria
    limits = {
        "implicit": sum(family.form == "implicit" for family in families),
        "faces not derived": len(analysis.derivation.equilibria.skipped),
        "scenarios only searched": sum(not scenario.complete for scenario in analysis.scenarios),
    }
    reached = ", ".join(f"{limit}: {count}" for limit, count in limits.items() if count)
    return len(families), round(len(json.dumps(analysis_json(analysis))) / 1000), reached


if __name__ == "__main__":
    print(json.dumps(_answer(sys.argv[1])))
