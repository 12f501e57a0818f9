"""Testing against distancing (El Housni and others 2020): a city that tests, isolates and traces."""
