"""The planner's page: a local server around `read`, `optimize` and `write`.

`routes` answers the browser, `workflow` keeps the state, and `tasks` run in a `worker` process.
"""
