"""A group of commands, as this program lists and runs them."""

import click

from catalog.cli import terminal
from catalog.model.findings import UsageError


class Group(click.Group):
    """Lists its commands in the order in which they were added, and takes Ctrl-C as shells do."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        """List the names of its commands."""
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> object:
        """Run the chosen command."""
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            ctx.exit(130)
        except click.UsageError as error:
            if not ctx.parent:  # The groups below pass it on.
                error = _with_advice(error)
                terminal.report_failure(UsageError.rule, error.format_message())
                raise error from None
            raise


def _with_advice(error: click.UsageError) -> click.UsageError:
    """Explain a surplus argument of a command that takes its output folder after -o."""
    takes_output = error.ctx and any("-o" in each.opts for each in error.ctx.command.params)
    if not (takes_output and error.message.startswith("Got unexpected extra")):
        return error
    advice = "Put -o before the output folder, and quote a name with spaces."
    return click.UsageError(f"{error.message}. {advice}", error.ctx)
