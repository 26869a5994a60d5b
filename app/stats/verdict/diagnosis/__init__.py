"""The diagnosis: five questions, each asked so that the other effects cannot imitate its answer.

One Weibull shape mixes age, the calendar, quick repeats and unlike objects. The key to telling them apart is to
compare at the same date: a change in use, weather or reporting strikes all objects on a date alike, so it drops out.
See Cook and Lawless, The Statistical Analysis of Recurrent Events (2007).

findings       what the answers look like
shuffle        deals the same dates out anew over the same objects, and gives p-values
repeats        does an object fail again soon?
since_repair   does it wear out between repairs?
risk_sets      who was in service on each failure's date, and how old
age            do older components fail more than younger ones on the same dates?
years          is the rate now what it was?
objects        do some objects fail more than their age explains?
questions      asks all five
"""
