"""The formulas, each written once. The last axis is clusters; leading axes may be replications."""
