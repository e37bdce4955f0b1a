import pytest

import fishfit as ff
from fishfit import diagnostics

OF_A_FIT = ["residual_tests", "profile", "bootstrap", "fished_start", "period_test"]
OF_A_POSTERIOR = ["predictive_checks", "prior_influence", "process_error"]
OF_EITHER = ["retrospective", "hindcast", "leave_one_out"]


@pytest.mark.parametrize("name", sorted(set(diagnostics.__all__) - {"Comparison", "compare"}))
def test_the_wrong_kind_of_result_is_refused(name, quick_assessment, small_assessment):
    fit, posterior = quick_assessment.lead, small_assessment.lead
    wrong = ["fit.json", None, small_assessment, small_assessment.comparison, fit.stock, fit.estimates]
    wrong += [fit] * (name not in OF_A_FIT + OF_EITHER) + [posterior] * (
        name not in OF_A_POSTERIOR + OF_EITHER
    )
    for given in wrong:
        with pytest.raises(ff.ModelError, match=f"^{name} needs .* but was given"):
            getattr(diagnostics, name)(given, *["msy"] * (name == "profile"))


def test_the_way_from_an_assessment_to_its_fit_works(quick_assessment):
    with pytest.raises(ff.ModelError, match=r'assessment\.comparison\.fits\["fox"\]'):
        diagnostics.residual_tests(quick_assessment)
    assert len(diagnostics.residual_tests(quick_assessment.comparison.fits["fox"])) == 4
