//go:build e2e

package crash

import (
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/project"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
	"spanwell/internal/store/embedded"
	"spanwell/internal/testkit/harness"
)

const batchSpans = 20

// sender sends batches of its own spans, and now and then a later revision of one.
type sender struct {
	first int
	dice  *rand.Rand
	// For each batch, the last revision that was sent and the last that was acknowledged, or zero.
	sent, acknowledged []int
}

func (s *sender) sendUntilKilled(t *testing.T, server *harness.Server, onAcknowledged func()) {
	for {
		batch := len(s.sent)
		if batch > 0 && s.dice.IntN(4) == 0 {
			batch = s.dice.IntN(batch)
		} else {
			s.sent, s.acknowledged = append(s.sent, 0), append(s.acknowledged, 0)
		}
		s.sent[batch]++
		first := s.first + batch*batchSpans
		spans := newSpans(first, batchSpans, s.sent[batch], 200)
		if batch%50 == 7 { // a shared object for one long span
			spans[0] = newSpan(first, s.sent[batch], 500<<10)
		}
		if batch%10 == 3 { // a shared object, and an entry that names a segment's file
			spans = newSpans(first, batchSpans, s.sent[batch], 8000)
		}
		got := send(server, spans)
		if got.status != http.StatusOK {
			if got.status != 0 {
				t.Errorf("the server answered %d %s", got.status, got.body)
			}
			return
		}
		s.acknowledged[batch] = s.sent[batch]
		onAcknowledged()
	}
}

func TestNoAcknowledgedSpanIsLostToKills(t *testing.T) {
	const kills = 50
	data, dice := t.TempDir(), rand.New(rand.NewPCG(1, 1))
	senders := make([]*sender, 4)
	for i := range senders {
		senders[i] = &sender{first: i * 1e8, dice: rand.New(rand.NewPCG(2, uint64(i)))}
	}
	duringJob, duringWrite := 0, 0
	for range kills {
		server := harness.Start(t, "--data", data, "--rollup-interval", "5ms")
		least, most := bounds(senders)
		count := total(t, server)
		require.True(t, least <= count && count <= most, "%d spans are listed, of %d acknowledged and %d sent", count, least, most)

		var load sync.WaitGroup
		loaded := make(chan struct{})
		onAcknowledged := sync.OnceFunc(func() { close(loaded) })
		for _, s := range senders {
			load.Go(func() {
				defer onAcknowledged()
				s.sendUntilKilled(t, server, onAcknowledged)
			})
		}
		<-loaded
		time.Sleep(time.Duration(dice.Int64N(int64(100 * time.Millisecond))))
		server.Kill()
		load.Wait()
		require.NotContains(t, server.Output(), "level=ERROR")
		inJob, inWrite := underWay(t, data)
		duringJob, duringWrite = duringJob+inJob, duringWrite+inWrite
	}
	least, _ := bounds(senders)
	t.Logf("%d spans acknowledged; of %d kills, %d met the rollup job and %d a write", least, kills, duringJob, duringWrite)
	require.Positive(t, duringJob)
	require.Positive(t, duringWrite)

	require.Contains(t, harness.Run(t, "verify", "--data", data), "agrees")
	found := exported(t, "--data", data)
	for _, s := range senders {
		for batch, revision := range s.acknowledged {
			for number := s.first + batch*batchSpans; number < s.first+(batch+1)*batchSpans; number++ {
				got := found[spanID(number)]
				require.True(t, revision <= got && got <= s.sent[batch], "span %d has revision %d; %d was acknowledged", number, got, revision)
			}
		}
	}
	harness.Run(t, "compact", "--data", data)
	require.Contains(t, harness.Run(t, "verify", "--data", data), "agrees")
	requireNoStrayObjects(t, data)
	require.Equal(t, len(found), total(t, harness.Start(t, "--data", data)))
}

func bounds(senders []*sender) (acknowledged, sent int) {
	for _, s := range senders {
		for _, revision := range s.acknowledged {
			acknowledged, sent = acknowledged+batchSpans*min(revision, 1), sent+batchSpans
		}
	}
	return acknowledged, sent
}

// underWay tells, as 0 or 1, whether the dead server held the job's lease and whether it left an intent.
// It looks at a copy, so that the next server is the first to open the folder.
func underWay(t *testing.T, data string) (job, write int) {
	folder := copyOf(t, data, "table")
	defer os.RemoveAll(folder)
	db, err := embedded.Open(folder)
	require.NoError(t, err)
	defer db.Close()
	lease, err := store.GetOne(t.Context(), db.Store().Table, store.Key{Partition: "lease", Sort: "rollup"})
	require.NoError(t, err)
	entries, err := db.Store().Table.Query(t.Context(), store.Range{Partition: "c#" + project.IDOf(project.DefaultName), To: "b#"})
	require.NoError(t, err)
	if lease != nil {
		job = min(len(wire.NewDecoder(lease.Body).Text()), 1)
	}
	if slices.ContainsFunc(entries, func(entry store.Item) bool { return entry.Version == 1 }) {
		write = 1
	}
	return job, write
}

// requireNoStrayObjects deletes everything, which must leave no payload of any write that a kill cut short.
func requireNoStrayObjects(t *testing.T, data string) {
	emptied := copyOf(t, data, ".")
	objects := filepath.Join(emptied, "blobs/payloads/*/shared/*/*")
	before, err := filepath.Glob(objects)
	require.NoError(t, err)
	require.NotEmpty(t, before)
	harness.Run(t, "delete", "--project", "default", "--user", "sender", "--data", emptied)
	harness.Run(t, "compact", "--data", emptied)
	after, err := filepath.Glob(objects)
	require.NoError(t, err)
	require.Empty(t, after)
}
