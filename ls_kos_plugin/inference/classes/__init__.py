"""One class for each task. `infer.py` is the entry, and each method has the file of its name.

"The paper" is Karger, Oh and Shah, "Budget-Optimal Task Allocation for Reliable Crowdsourcing Systems",
Operations Research, 2014. A_ij is annotator j's answer to task i, K the number of classes, and p_j the
probability that an answer by j is right.
"""
