"""Checks a bddrel certificate against a canonical model, using only Python's standard library.

Q is the probability that the system fails. A certificate claims an interval for Q, and gives *witnesses*: hints such as
a list of cut sets or an order of the components. From each witness the checker computes two lower bounds for itself: F
on the probability of failing, and W on the probability of working. Both are rounded down, so Q lies in [F, 1 − W]. The
certificate is valid if that interval lies within the claim.

A witness holds no probability that the checker believes, and whatever it states about the system is tested. So a bad
witness can be rejected or give a wide interval, but it cannot prove what is false.

A *law* is the failure model of a component. A *risk* is an independent event that takes several components down: a
shared risk, or an event of a common-cause group. A system is *monotone* if no failure can make it work again.

Read the modules in this order:

1. The tools: `reading` (strict JSON), `arithmetic` (directed rounding) and `limits` (time and memory).
2. The whole check: `certificate`, `cases` and `__main__`. `instants` only decides a warning.
3. What a model means: `laws` with `distributions`, `periodic_tests`, `channels` and `standby`; then `parts`,
   `networks`, `models` and `trees`.
4. The calculation that several witnesses share: `scan`.
5. The witnesses: `minors` with `partial_cuts`, `points`, `diagrams`, `boundary`, `flow_trees` with `branches`, and
   `projects`.
6. What serves only binary networks: `binary`, `reductions`, `chains` and `cut_sums`.
7. What serves only averages over time: `curves`, `flights` and `averages`.

The page "Certificates" of the manual specifies the format.
"""
