"""HTTP only: thin routers, their schemas, errors and access."""
