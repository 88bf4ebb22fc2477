"""Logs of customers: read them as they were kept, replay them, and fit distributions to them.

`log.log_of` reads a sheet in five stages, guided by the user's flags in a `reading.Reading`:

1. `reshape_*` make it a row for each customer, with a whole date in one column.
2. `survey` decides, from a sample, each column's role, form and unit, and which column dates it.
3. `timeline` reads every cell in that way, in one unit, and counts clock times on past midnight.
4. `bad_rows` refuses the rows that could not be read, or leaves them out.
5. `log` works out the arrivals and services of each group. (`in_memory` does so for arrays.)

`replay` then puts a `Log` through a generated table; `replay_*`, `staffing` and `listings` report.
`fit_samples`, `fitting` and `column_draws` make distributions of it instead.
"""
