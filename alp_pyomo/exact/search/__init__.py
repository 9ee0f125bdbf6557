"""The label search: land aircraft in time order, one layer an aircraft, as a beam that proves once it cuts nothing.

A state is a set of landed aircraft. A label is one way to have landed them: its cost, and the tick at which each
runway is ready for each class. docs/proofs.md gives the argument for each rule.
"""
