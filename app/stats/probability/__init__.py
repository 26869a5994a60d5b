"""What levees and stations share: distributions, formulas, design points and sampling."""
