"""One cell or JSON value as a number, a date or another field value."""
