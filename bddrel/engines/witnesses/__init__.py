"""The search for witnesses from which the checker can prove bounds.

`search.WitnessSearch` has a `strategies.CaseSearch` for each case of the model. That takes turns among *strategies*.
A strategy is a series of ever larger *candidates*, and a candidate becomes a witness when it is given a width.
"""
