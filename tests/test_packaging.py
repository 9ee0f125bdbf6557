import tomllib

from tests.support.cases import ROOT


def test_the_wheel_lists_every_package():
    """The list is explicit, because three folders install inside the package. A checkout would not miss one."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = (
        path
        for top in ("alp_pyomo", "formulations", "heuristics", "instances")
        for path in (ROOT / top).rglob("__init__.py")
    )
    names = {".".join(path.parent.relative_to(ROOT).parts) for path in found}
    assert set(listed) == {name if name.startswith("alp_pyomo") else f"alp_pyomo.{name}" for name in names}
