"""What repeated failures of one object say: that objects differ, or that a repair does not make them new.

histories   lifetimes with the object that each belongs to, and the time that it had served
inference   estimates and likelihood-ratio tests from a maximum of either model
frailty     the gamma frailty model: each object has its own multiple of the hazard
kijima      Kijima's model of imperfect repair; `planning.repair_quality` reports it
"""
