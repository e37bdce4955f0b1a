"""A periodic model under your own calls of lmfit and emcee, beside fishfit's. The data are simulated."""

import emcee
import lmfit
import numpy as np

import fishfit as ff

MODEL = "fox + K_cycle(6)"
truth = {"r": 0.4, "K": 1000.0, "K_amp": 0.3, "K_phase": 1.0}
catches = np.concatenate([np.linspace(20, 190, 22), np.full(14, 80.0)])
stock = ff.dynamics.simulate(MODEL, truth | {"catch": catches}).observe(sigma=0.04, seed=1)
model = ff.adapter(MODEL, stock)

params = model.params
params["K"].value *= 1.2  # any start nearby will do
result = lmfit.minimize(model.residual, params, method="least_squares", x_scale="jac", scale_covar=False)
print(lmfit.fit_report(result.params))
print(f"K by lmfit {result.params['K'].value:.1f}, and by ff.fit {ff.fit(MODEL, stock).values['K']:.1f}")

start = emcee.State(model.start(40, seed=1), random_state=np.random.RandomState(1).get_state())
sampler = emcee.EnsembleSampler(40, len(model.names), model.log_prob, vectorize=True)
sampler.run_mcmc(start, 1500)
draws = model.quantities(sampler.get_chain(discard=500, thin=10, flat=True))
print(draws[["K", "K_amp", "msy", "b_bmsy"]].quantile([0.025, 0.5, 0.975]))
print(f"K by emcee {draws['K'].median():.1f}, and by ff.sample {ff.sample(MODEL, stock).values['K']:.1f}")
