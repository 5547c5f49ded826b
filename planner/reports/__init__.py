"""What the planner reports: plans, answers, commitments and webhook data, as typed values.

The JSON and the OpenAPI description follow from these. They load neither the engine nor the store.
"""
