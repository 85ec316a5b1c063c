"""Help that lists the policies, strategies and forecast models. Their registries are slow to load."""

from typing import Any

from typer.core import TyperCommand, TyperOption
from typing_extensions import override


class ListsExtensions(TyperCommand):
    """A command whose options' help may hold `{policies}`, `{strategies}` or `{models}`."""

    @override
    def format_help(self, ctx: Any, formatter: Any) -> None:
        from perds_core.demand import FORECAST_MODELS
        from perds_core.dispatch import POLICIES, STRATEGIES

        names = {"policies": list(POLICIES), "strategies": list(STRATEGIES), "models": list(FORECAST_MODELS)}
        for option in self.params:
            if isinstance(option, TyperOption) and option.help:
                for kind, members in names.items():
                    option.help = option.help.replace(f"{{{kind}}}", ", ".join(members))
        super().format_help(ctx, formatter)
