"""One cell or JSON value as a number, a date or another field value.

values          `ValueReader`, which gives the parser for each type of field
numbers         numbers with either decimal mark, and probabilities such as 1:200
dates           dates with or without a time, in any order and in four languages
times_of_day    the time of day in a date, or in a column of its own
placeholders    what is written in a cell that has no value, such as n/a
json_errors     pydantic's errors about a JSON value, reduced to those that help
"""
