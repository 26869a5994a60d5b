"""From records to lifetimes: which components were watched when, and how each failure bounds a lifetime.

`lifetimes.Lifetimes` is the entry point. It runs the steps below in this order.

The input:
records                    the stored records as plain data, and the calendars of tests
repeat_reports             which reports of one object are about the same failure

Which components were watched, and when:
populations                how many components there were over time
window                     the observation window, and what a request may overrule
log_coverage               whether the log covers a window that had to be inferred
positions                  a position, which is a place for one component, and a failure in it
cohorts                    the positions that arrived together
assignment                 puts the registered objects in positions
retirement                 ends positions when the population shrinks
ages                       when components were new, and whether ages can be used
exposure                   all of this together: `find_exposure`

Their lifetimes:
hidden_failure_intervals   how a hidden failure becomes the interval (last good test, detection]
detection                  the ways in which failures get into the records, for a simulation to imitate
edge_correction            hidden failures are watched from test to test, not from the window's start to its end
histories                  the failures and planned replacements of each position
renewals                   cuts a history into exact, interval-censored and right-censored lifetimes
notices                    the warnings about how the records were read
lifetimes                  all of this together: `Lifetimes`

On the calendar, for the diagnosis and the forecast:
timeline                   the components and their failures as arrays on one clock
coding_changes             whether the typed share of the log changed, or a code was renamed
"""
