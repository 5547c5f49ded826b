"""A portfolio with a range of each form wherever one may stand."""

RANGED = {
    "calendar": {"interval": "month", "horizon": 12},
    "resources": {"it": 20},
    "cost_correlation": 0.5,
    "budget": [{"id": "year", "date": "2027-01-01", "amount": 90_000}],
    "threats": [
        {
            "id": "ransomware",
            "frequency": {"low": 0.1, "high": 0.5},
            "loss": {"low": 100_000, "high": 4_000_000, "cap": 5_000_000},
        },
        {
            "id": "fraud",
            "frequency": {"min": 0, "likely": 2, "max": 7},
            "loss": {"min": 5000, "likely": 20_000, "max": 50_000, "cap": 30_000},
        },
    ],
    "measures": [
        {
            "id": "backups",
            "build_cost": {"min": 5000, "likely": 20_000, "max": 50_000},
            "run_cost": {"low": 500, "high": 2000},
            "effort": {"it": {"min": 2, "likely": 5, "max": 14}},
            "duration": {"low": "6 weeks", "high": "4 months"},
            "mitigates": {
                "ransomware": {"low": 0.3, "high": 0.7},
                "fraud": {"min": 0, "likely": 0.2, "max": 1},
            },
            "reduces": "loss",
        },
        {
            "id": "mfa",
            "build_cost": {"low": 8000.5, "high": 30_000},
            "run_cost": {"min": 0, "likely": 100, "max": 900},
            "effort": {"it": {"low": 1.5, "high": 9}},
            "duration": {"min": 1, "likely": 2, "max": 5},
            "mitigates": {"fraud": 0.4},
        },
    ],
}
