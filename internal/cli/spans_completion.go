package cli

import (
	"context"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"spanwell/internal/api/native"
	"spanwell/internal/api/native/view"
	"spanwell/internal/app"
	"spanwell/internal/filter/lang"
)

const (
	completionTimeout = 2 * time.Second
	completeInPlace   = cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
)

func completeFlag(cmd *cobra.Command, name string, complete cobra.CompletionFunc) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, complete))
}

// completeQuery completes the last word of a query: a field, or a fixed value after its field and "=".
func (s *spanSelection) completeQuery(t *target) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		typed = strings.TrimPrefix(typed, "'")
		split := strings.LastIndexAny(typed, " (=") + 1
		before, word := typed[:split], typed[split:]
		compared, isValue := strings.CutSuffix(strings.TrimSpace(strings.Join(args, " ")+" "+before), "=")
		if strings.HasSuffix(before, "total(") {
			return totalCompletions(strings.TrimSuffix(before, "total("), "total("+word), completeInPlace
		}
		if !isValue {
			return append(s.fieldCompletions(cmd, t, before, word), totalCompletions(before, word)...), completeInPlace
		}
		compared = strings.TrimRight(compared, " !=")
		var completions []string
		for _, field := range native.FixedFields() {
			for _, choice := range field.Choices {
				if field.Name == compared[strings.LastIndexAny(compared, " (")+1:] && strings.HasPrefix(choice, word) {
					completions = append(completions, before+choice)
				}
			}
		}
		return completions, completeInPlace
	}
}

func totalCompletions(before, word string) (completions []string) {
	for _, total := range lang.Totals {
		if strings.HasPrefix(total.String(), word) {
			completions = append(completions, cobra.CompletionWithDesc(before+total.String(), total.Help))
		}
	}
	return completions
}

// completeFields completes the last of a list of fields.
func (s *spanSelection) completeFields(t *target) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		word := strings.TrimPrefix(typed[strings.LastIndex(typed, ",")+1:], "-")
		return s.fieldCompletions(cmd, t, strings.TrimSuffix(typed, word), word), completeInPlace
	}
}

func (s *spanSelection) fieldCompletions(cmd *cobra.Command, t *target, before, word string) []string {
	fields := native.FixedFields()
	if head, key, keyed := strings.Cut(word, "."); keyed {
		if i := slices.IndexFunc(fields, func(f view.Field) bool { return slices.Contains(f.Aliases, head) }); i >= 0 {
			head = fields[i].Name
		}
		return s.keyCompletions(cmd, t, strings.TrimSuffix(before+word, key), head+".", key)
	}
	var completions []string
	for _, field := range fields {
		for i, name := range append([]string{field.Name}, field.Aliases...) {
			if field.Family {
				name += "."
			}
			if strings.HasPrefix(name, word) && (i == 0 || !strings.HasPrefix(field.Name, word)) {
				completions = append(completions, cobra.CompletionWithDesc(before+name, field.Help))
			}
		}
	}
	return completions
}

// keyCompletions asks the target for the keys of a family. It offers only those that need no
// quotes, and so mean nothing to a shell; after any failure it offers none.
func (s *spanSelection) keyCompletions(cmd *cobra.Command, t *target, before, family, start string) []string {
	named := t.kinds()
	if app.ApplyEnv(cmd.Flags()) != nil {
		return nil
	}
	t.prefer(named)
	if _, err := os.Stat(t.dataFolder()); err != nil && t.exclusive() {
		return nil
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
	defer cancel()
	c, err := t.client(ctx)
	var known view.Fields
	if err != nil || (&nativeReader{client: c}).get(ctx, "/fields", map[string][]string{"project": {s.project}}, &known) != nil {
		return nil
	}
	var completions []string
	for _, field := range known.Fields {
		if key, ok := strings.CutPrefix(field.Name, family); ok && strings.HasPrefix(key, start) && lang.IsPlainKey(key) {
			completions = append(completions, before+key)
		}
	}
	return completions
}
