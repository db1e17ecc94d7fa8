package cli

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"spanwell/internal/api/admin"
	"spanwell/internal/auth"
)

func init() {
	register(func(t *target) *cobra.Command {
		return group("keys", "Create, list and revoke API keys", createKeyCommand(t), listKeysCommand(t), revokeKeyCommand(t))
	})
	register(tokenCommand)
}

// lifetime is a flag for whole seconds, written as a duration or in days.
type lifetime int64

func (l *lifetime) Set(text string) error {
	duration, err := time.ParseDuration(text)
	if digits, inDays := strings.CutSuffix(text, "d"); inDays {
		var days uint64
		days, err = strconv.ParseUint(digits, 10, 16)
		duration = time.Duration(days) * 24 * time.Hour
	}
	if err != nil || duration <= 0 {
		return errors.New("it must be a time above zero, such as 15m, 12h or 90d")
	}
	*l = lifetime(math.Ceil(duration.Seconds()))
	return nil
}

func (l *lifetime) String() string { return strconv.FormatInt(int64(*l), 10) }

func (*lifetime) Type() string { return "TIME" }

func addGrantFlags(cmd *cobra.Command, request *admin.CredentialRequest, defaultTTL string) *cobra.Command {
	cmd.Flags().StringSliceVar(&request.Scopes, "scope", nil, "`SCOPES` among read, write and admin (default read,write)")
	cmd.Flags().Var((*lifetime)(&request.TTLSeconds), "ttl", "how long it is valid, such as 12h or 90d (default "+defaultTTL+")")
	return requireProject(cmd, &request.Project, "`PROJECT` that it may use, or '*' for all")
}

func createKeyCommand(t *target) *cobra.Command {
	var request admin.KeyRequest
	cmd := &cobra.Command{
		Use: "create", Short: "Create a key, and print it for the only time", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var key admin.Key
			if err := callAdmin(cmd, t, http.MethodPost, "/keys", request, &key); err != nil {
				return err
			}
			cmd.PrintErrf("Created the key %s for the project %q in %s. It cannot be shown again.\n", key.ID, key.Project, t)
			noteWhereValid(cmd, t)
			_, err := fmt.Fprintln(cmd.OutOrStdout(), key.Secret)
			return err
		},
	}
	cmd.Flags().StringVar(&request.Name, "name", "", "`NAME` to know the key by")
	return addGrantFlags(cmd, &request.CredentialRequest, "for ever")
}

// noteWhereValid warns after making a credential in a data folder. The command could open that folder, so
// any server that is running now uses another.
func noteWhereValid(cmd *cobra.Command, t *target) {
	if t.exclusive() {
		cmd.PrintErrf("Only a server on that folder accepts it. For a server that is running now, give --url, as in --url http://%s.\n", defaultAddress)
	}
}

func listKeysCommand(t *target) *cobra.Command {
	return listingCommand(t, "List the keys", "/keys", "ID KEY PROJECT SCOPES STATE CREATED EXPIRES NAME", func(key admin.Key) []string {
		scopes := strings.ReplaceAll(strings.Trim(fmt.Sprint(key.Scopes), "[]"), " ", ",")
		expires := "never"
		if !key.ExpiresAt.IsZero() {
			expires = key.ExpiresAt.Format(time.RFC3339)
		}
		return []string{key.ID, key.Hint, key.Project, scopes, key.State, key.CreatedAt.Format(time.DateOnly), expires, key.Name}
	})
}

func revokeKeyCommand(t *target) *cobra.Command {
	return &cobra.Command{
		Use: "revoke ID", Short: "Revoke a key, given its id or the key itself", Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var key admin.Key
			if err := callAdmin(cmd, t, http.MethodDelete, "/keys/"+url.PathEscape(auth.IDOfKey(args[0])), nil, &key); err != nil {
				return err
			}
			cmd.PrintErrf("Revoked the key %s. Every process refuses it within %s.\n", key.ID, auth.CacheTime)
			return nil
		},
	}
}

func tokenCommand(t *target) *cobra.Command {
	var request admin.CredentialRequest
	cmd := &cobra.Command{
		Use: "token", Short: "Print a JSON Web Token for a project", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var token admin.Token
			if err := callAdmin(cmd, t, http.MethodPost, "/tokens", request, &token); err != nil {
				return err
			}
			if t.exclusive() {
				cmd.PrintErrf("Signed with the secret in %s.\n", t)
			}
			noteWhereValid(cmd, t)
			_, err := fmt.Fprintln(cmd.OutOrStdout(), token.Token)
			return err
		},
	}
	cmd.AddCommand(&cobra.Command{
		Use: "revoke-all", Short: "Replace the signing secret, which ends every token made so far", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return callAdmin(cmd, t, http.MethodDelete, "/tokens", nil, nil)
		},
	})
	return addGrantFlags(cmd, &request, "1h")
}
