from fieldqc.bench import migration


def test_a_migration_is_timed_against_its_targets(tmp_path, monkeypatch):
    monkeypatch.setattr(migration, "METHODS", ("pspi",))
    result = migration.time_migrations(tmp_path, 0.0025)
    assert result.subject.startswith("a section of 100 by 75 samples")
    assert [(f.name, f.most) for f in result.figures] == [
        ("pspi_s", 60),
        ("pspi_cpu_s", None),
        ("pspi_mb", 2000),
    ]
