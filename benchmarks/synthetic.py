"""Model files of any size."""

from collections.abc import Mapping


def _file(equations: Mapping[str, str], values: Mapping[str, float], head: str = "") -> str:
    lines = [head, "[equations]", *(f'{state} = "{rhs}"' for state, rhs in equations.items())]
    return "\n".join([*lines, "[values]", *(f"{name} = {value:.6g}" for name, value in values.items()), ""])


def food_chain(species: int, saturating: bool) -> str:
    """A logistic resource, and each species eats the one below: by mass action, or with Holling's type II response."""

    def eaten(k: int) -> str:
        return f"a_{k}*x_{k}*x_{k + 1}" + (f"/(1 + b_{k}*x_{k})" if saturating else "")

    equations, values = {"x_1": "x_1*(1 - x_1)"}, dict[str, float]()
    for k in range(1, species):
        equations[f"x_{k}"] += f" - {eaten(k)}"
        equations[f"x_{k + 1}"] = f"{eaten(k)} - d_{k}*x_{k + 1}"
        values |= {f"a_{k}": 1 + k / 10, f"d_{k}": 0.3 / k, **({f"b_{k}": 0.2} if saturating else {})}
    return _file(equations, values)


def epidemic_chain(compartments: int) -> str:
    """S, infectious stages that each transmit and progress at their own rates, and R; with births and deaths."""
    stages = range(1, compartments - 1)
    inflow = f"S*({' + '.join(f'beta_{k}*I_{k}' for k in stages)})"
    equations, values = {"S": f"Lambda - {inflow} - mu*S"}, {"Lambda": 0.1, "mu": 0.1}
    for k in stages:
        equations[f"I_{k}"], inflow = f"{inflow} - (gamma_{k} + mu)*I_{k}", f"gamma_{k}*I_{k}"
        values |= {f"beta_{k}": 2 / k, f"gamma_{k}": 0.4 + k / 10}
    equations["R"] = f"{inflow} - mu*R"
    return _file(equations, values, f"infected = {[f'I_{k}' for k in stages]}")


def with_claims(scenarios: int) -> str:
    """Each scenario brings a right number and a wrong Jacobian. No two are alike, so none is answered from a cache."""
    equations = {"x": "x*(1 - x) - a*x*y/(1 + x)", "y": "a*x*y/(1 + x) - d*y"}
    text = _file(equations, {"a": 2, "d": 0.3})
    for k in range(1, scenarios + 1):
        death = 0.3 + k / 100
        prey = death / (2 - death)
        jacobian = f"[[1 - {k + 2}*x - a*y/(1 + x)^2, -a*x/(1 + x)], [a*y/(1 + x)^2, a*x/(1 + x) - d]]"
        text += f'[[scenarios]]\nname = "s{k}"\nvalues = {{ d = {death:.2f} }}\n'
        text += f'[[claims]]\nscenario = "s{k}"\nequilibrium = ["{prey:.4f}", "{(1 - prey**2) / 2:.4f}"]\n'
        text += f'[[claims]]\njacobian = "{jacobian}"\n'
    return text
