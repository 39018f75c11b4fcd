"""The method of `solvers.graph`, extended to any switched plant by relaxed decision diagrams.

Mathematics
-----------
Fix a budget, the highest cost that is to be ruled out. The switching rules and the cost so far form
a finite automaton (`instances.checks.diagrams.automaton`). Starting from {x0}, each set of states S
is stepped under each choice c of a mode and a number of inputs,

    S' = (A_c (S ∩ G_c) + B_c U_c + f_c) ∩ X,

and is dropped if it is empty or over the budget. To keep their number down, sets that lie close
together are merged into one that covers them. Every control within the budget is then a path of
the resulting graph, so the cheapest path to the target is a lower bound. The graph is refined until
no path is left, or so few mode sequences that each can be solved exactly. Heuristics supply the
controls, and the budget is kept just below the best of them.

Sets are boxes, template polytopes or Euclidean balls, in floats that are rounded outwards.

Terms
-----
state       A value of x, and never anything else.
choice      A mode, with the number of inputs that act in one step.
guard       G_c: what X implies for the state before a step, through states that the sets omit.
location    A vertex of the automaton: the last mode, the dwell time left, and the cost so far.
phase       A location without its cost.
level       The rank of a location's cost among all those of the automaton, from 0.
node        A set of states at one time and location.
layer       The nodes of one time. Its *width* is their number.
edge        A node with a choice. Its *image* is the set S', which one node of the next layer holds.
diagram     All layers with their edges. It is *relaxed* if nodes are merged. Dropping nodes instead
            gives a *restricted* diagram, which is a beam search and proves nothing.
template    The fixed directions g in which a polytope is kept, as *support values*: upper bounds on
            its support function max g · z.
geometry    Coordinates z = M x, and a shape of set.
tube        One set for each time and location, which holds all controls within the budget.
pass        One sweep over the horizon. A forward pass builds a diagram inside the tube, and a
            backward pass cuts the tube down to the states that can still reach the target.
round       A backward pass and then a forward pass, which is wider than the last.
refinement  The rounds for one budget in one geometry.
turn        The work that a method does between two yields, after which another may run.

Files
-----
backend, methods  The entry point, and the methods that take turns on a run.
bounds            Which budgets are refined, and the lower bounds that follow.
diagram/          The sets, the passes and the rounds of one refinement.
survey            Random simulations, from which coordinates chooses the geometries.
quotient          Omits the states that no mode reads.
sequences         Solves single mode sequences exactly, in the order that pricing suggests.
heuristics/       Propose mode sequences.
input_ranges      Narrows U to what X allows.
certificate       Writes the passes down, for `instances.checks.diagrams` to repeat.
kernel/           The inner loops.

References
----------
Bergman, Cire, van Hoeve and Hooker, Decision Diagrams for Optimization, Springer, 2016.
Sankaranarayanan, Sipma and Manna, Scalable analysis of linear systems using mathematical
programming, VMCAI 2005.
Girard, Pola and Tabuada, Approximately bisimilar symbolic models for incrementally stable switched
systems, IEEE Transactions on Automatic Control, 2010.
"""
