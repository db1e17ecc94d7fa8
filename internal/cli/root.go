package cli

import (
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"spanwell/internal/app"
)

var commands []func(*target) *cobra.Command

// register adds a command. Each command's file calls it from init.
func register(command func(*target) *cobra.Command) { commands = append(commands, command) }

func init() {
	cobra.EnableTraverseRunHooks = true
	register(func(*target) *cobra.Command {
		return &cobra.Command{
			Use: "version", Short: "Print the version", Args: cobra.NoArgs,
			Run: func(cmd *cobra.Command, _ []string) { fmt.Fprintln(cmd.OutOrStdout(), "spanwell", app.Version) },
		}
	})
}

func newRoot(t *target) *cobra.Command {
	root := &cobra.Command{
		Use:   "spanwell",
		Short: "A store for the spans of LLM applications",
		Long: `Spanwell stores the spans of LLM applications.

A command works on a data folder (--data, the default), on a DynamoDB table and
an S3 bucket (--table, --bucket), or through a running Spanwell (--url, --key).
Every flag has a variable: --cache-size is SPANWELL_CACHE_SIZE.`,
		Version:       app.Version,
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			named := t.kinds()
			if err := app.ApplyEnv(cmd.Flags()); err != nil {
				return err
			}
			t.prefer(named)
			t.config.Log = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: t.config.LogLevel}))
			return nil
		},
	}
	root.SetVersionTemplate("spanwell {{.Version}}\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})
	t.addFlags(root.PersistentFlags())
	for _, command := range commands {
		root.AddCommand(command(t))
	}
	return root
}

// group makes a command that only holds others, and refuses a word that names none of them.
func group(name, short string, children ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: name, Short: short, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(children...)
	return cmd
}
