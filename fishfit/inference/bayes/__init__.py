"""A setup's posterior as a log density for the samplers, and the states that go with their draws."""
