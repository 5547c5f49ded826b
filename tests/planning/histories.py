"""Seeded random portfolios on a monthly calendar. Month 0 is January 2027."""


def day(month, of_month=1):
    year, month = divmod(month, 12)
    return f"{2027 + year}-{month + 1:02}-{of_month:02}"


def month_of(date):
    year, month, _ = map(int, str(date).split("-"))
    return (year - 2027) * 12 + month - 1


def random_line(rng, name, month):
    line = {
        "id": name,
        "date": day(month, rng.randint(1, 28)),
        "amount": rng.randint(1, 9000) / 100,
    }
    if rng.random() < 0.5:
        line["every"] = f"{rng.choice([1, 3, 12])} months"
        if rng.random() < 0.3:
            line["until"] = day(month + rng.randint(1, 30), 28)
    return line


def random_measure(rng, number):
    length = rng.randint(1, 3)
    if rng.random() < 0.4:
        figures = {
            "costs": [rng.randint(0, 3000) / 100 for _ in range(length)],
            "returns": [0] * length + [rng.randint(0, 90)],
        }
    else:
        figures = {
            "duration": length,
            "build_cost": length * rng.randint(0, 30),
            "run_cost": 12 * rng.randint(0, 12),
            "mitigates": {"t": rng.choice([0.25, 0.5, 1])},
        }
    choices = {
        "effort": {"it": length * rng.randint(1, 3)},
        "lasts": rng.randint(2, 6),
        "max_runs": rng.randint(2, 3),
        "every": rng.randint(4, 8),
        "earliest": day(rng.randint(0, 4)),
        "deadline": day(rng.randint(8, 16)),
    }
    if number:
        choices[rng.choice(["requires", "excludes"])] = [f"m{rng.randrange(number)}"]
    return {
        "id": f"m{number}",
        **figures,
        **{k: v for k, v in choices.items() if rng.random() < 0.2},
    }


def random_portfolio(rng):
    return {
        "calendar": {"horizon": rng.randint(3, 6), "fiscal_year_start": rng.choice([1, 4, 7])},
        "reinvest": rng.choice([0, 0, 0.5, 1]),
        "commit": rng.choice(["auto", "auto", "manual"]),
        "carry_unspent": rng.random() < 0.6,
        "min_improvement": rng.choice([0, 0.05]),
        "resources": {"it": 4},
        "budget": [random_line(rng, f"b{n}", rng.randint(-3, 2)) for n in range(3)],
        "threats": [{"id": "t", "frequency": 1, "loss": 12 * 256}],
        "measures": [random_measure(rng, number) for number in range(4)],
    }
