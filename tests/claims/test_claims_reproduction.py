import pytest

import derive
from derive.resources import bundled_models

SQUARE = "beta_h*beta_v*nu_h*nu_v*Lambda_v*mu_h/(Lambda_h*mu_v^2*(nu_h + mu_h)*(nu_v + mu_v)*(gamma + delta + mu_h))"


@pytest.mark.parametrize(
    ("name", "claim", "verdict"),
    [
        ("seirs", r"\mathcal{R}_0 = \frac{\beta\sigma}{(\sigma+\nu)(\gamma+\nu)}", "holds"),
        ("seirs", r"\frac{\beta\sigma}{(\sigma+\nu)\gamma}", "fails"),
        ("seirs", "3.7879", "holds"),
        ("seirs", "4.1667", "fails"),
        ("seirs", "(beta*sigma - nu*(sigma + nu))/(gamma*(sigma + nu))", "undecided"),  # the same threshold
        ("vector_borne", SQUARE, "holds"),
        ("sir", "b/g", "undecided"),
        ("logistic", "r", "undecided"),
    ],
)
def test_the_reproduction_number_can_be_claimed(name, claim, verdict):
    text = bundled_models()[name].read_text(encoding="utf-8") + f"\n[[claims]]\nR_0 = '{claim}'\n"
    assert [result.verdict for result in derive.check(derive.loads(text)).claims] == [verdict]
