package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"spanwell/internal/store"
)

const (
	keyPartition = "keys"
	// The Brokle SDKs refuse a key of any other form.
	keyPrefix = "bk_"
	keyLength = len(keyPrefix) + 40
	idLength  = 16
)

// ErrKeyNotFound reports an id that no key has.
var ErrKeyNotFound = errors.New("key not found")

// Key describes an API key. The key itself is never stored.
type Key struct {
	// ID is the start of the key's SHA-256 hash, in hex.
	ID   string `json:"id"`
	Name string `json:"name"`
	// Hint shows the key's last four characters.
	Hint string `json:"hint"`
	Grant
	CreatedAt time.Time `json:"created_at"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
	RevokedAt time.Time `json:"revoked_at,omitzero"`
}

// State gives "active", "expired" or "revoked".
func (k *Key) State(now time.Time) string {
	switch {
	case !k.RevokedAt.IsZero():
		return "revoked"
	case !k.ExpiresAt.IsZero() && !now.Before(k.ExpiresAt):
		return "expired"
	}
	return "active"
}

// Active tells whether the key is accepted.
func (k *Key) Active(now time.Time) bool { return k.State(now) == "active" }

// storedKey holds an unsalted hash, which is enough because a key has 200 random bits.
type storedKey struct {
	Key
	Hash []byte `json:"sha256"`

	version int64
	readAt  time.Time
}

// Keys creates, checks and revokes API keys.
type Keys struct {
	table store.Table
	now   func() time.Time

	mu     sync.RWMutex
	cached map[string]*storedKey
}

func isKey(text string) bool { return len(text) == keyLength && strings.HasPrefix(text, keyPrefix) }

func hashOf(secret string) (id string, hash []byte) {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:idLength/2]), sum[:]
}

// Create makes a key. Its secret is returned here and never again. With no ttl it never expires.
func (k *Keys) Create(ctx context.Context, name string, grant Grant, ttl time.Duration) (secret string, key Key, err error) {
	secret = (keyPrefix + strings.ToLower(rand.Text()+rand.Text()))[:keyLength]
	stored := &storedKey{Key: Key{Name: name, Hint: keyPrefix + "..." + secret[keyLength-4:], Grant: grant, CreatedAt: k.now().UTC()}}
	stored.ID, stored.Hash = hashOf(secret)
	if ttl > 0 {
		stored.ExpiresAt = stored.CreatedAt.Add(ttl)
	}
	if err := k.write(ctx, stored); err != nil {
		return "", Key{}, err
	}
	return secret, stored.Key, nil
}

// List returns every key, revoked ones too, oldest first.
func (k *Keys) List(ctx context.Context) ([]Key, error) {
	items, err := k.table.Query(ctx, store.Range{Partition: keyPartition})
	if err != nil {
		return nil, fmt.Errorf("list keys: %w", err)
	}
	keys := make([]Key, len(items))
	for i := range items {
		stored, err := decodeKey(&items[i])
		if err != nil {
			return nil, err
		}
		keys[i] = stored.Key
	}
	slices.SortFunc(keys, func(a, b Key) int { return cmp.Or(a.CreatedAt.Compare(b.CreatedAt), cmp.Compare(a.ID, b.ID)) })
	return keys, nil
}

// Revoke revokes the key with this id. An unknown id, or a key that allowed refuses, is ErrKeyNotFound.
func (k *Keys) Revoke(ctx context.Context, id string, allowed func(Key) bool) (Key, error) {
	id = strings.ToLower(id)
	if _, err := hex.DecodeString(id); err != nil || len(id) != idLength {
		return Key{}, ErrKeyNotFound
	}
	stored, err := k.read(ctx, id)
	if err != nil {
		return Key{}, err
	}
	if stored == nil || !allowed(stored.Key) {
		return Key{}, ErrKeyNotFound
	}
	revoked := *stored
	if revoked.RevokedAt.IsZero() {
		revoked.RevokedAt = k.now().UTC()
		err = k.write(ctx, &revoked)
	}
	return revoked.Key, err
}

// IDOfKey gives the id of a key, and any other text as it is.
func IDOfKey(text string) string {
	if isKey(text) {
		text, _ = hashOf(text)
	}
	return text
}

func (k *Keys) verify(ctx context.Context, secret string) (Principal, error) {
	if !isKey(secret) {
		return Principal{}, ErrKeyInvalid
	}
	id, hash := hashOf(secret)
	now := k.now()
	k.mu.RLock()
	stored := k.cached[id]
	k.mu.RUnlock()
	if stored == nil || now.Sub(stored.readAt).Abs() >= CacheTime {
		var err error
		if stored, err = k.read(ctx, id); err != nil {
			return Principal{}, err
		}
	}
	if stored != nil && subtle.ConstantTimeCompare(stored.Hash, hash) == 1 && stored.Active(now) {
		if principal, ok := stored.principal(); ok {
			return principal, nil
		}
	}
	return Principal{}, ErrKeyInvalid
}

func (k *Keys) read(ctx context.Context, id string) (*storedKey, error) {
	item, err := store.GetOne(ctx, k.table, store.Key{Partition: keyPartition, Sort: id})
	if err != nil {
		return nil, fmt.Errorf("read key: %w: %w", store.ErrUnavailable, err)
	}
	if item == nil {
		return nil, nil
	}
	stored, err := decodeKey(item)
	if err == nil {
		k.remember(stored)
	}
	return stored, err
}

// write needs no condition: ids are random, and a key's only change is to be revoked.
func (k *Keys) write(ctx context.Context, stored *storedKey) error {
	body, err := json.Marshal(stored)
	if err != nil {
		return fmt.Errorf("encode key: %w", err)
	}
	stored.version++
	item := store.Item{Key: store.Key{Partition: keyPartition, Sort: stored.ID}, Version: stored.version, Body: body}
	if _, err := store.WriteOne(ctx, k.table, store.Write{Item: item, IfVersion: store.Always}); err != nil {
		return fmt.Errorf("write key: %w", err)
	}
	k.remember(stored)
	return nil
}

// remember caches only keys that exist, so wrong ones cannot fill the memory.
func (k *Keys) remember(stored *storedKey) {
	stored.readAt = k.now()
	k.mu.Lock()
	defer k.mu.Unlock()
	if known := k.cached[stored.ID]; known == nil || known.version <= stored.version {
		k.cached[stored.ID] = stored
	}
}

func decodeKey(item *store.Item) (*storedKey, error) {
	stored := &storedKey{version: item.Version}
	if err := json.Unmarshal(item.Body, stored); err != nil {
		return nil, &store.DamagedError{What: "key " + item.Sort, Cause: err}
	}
	return stored, nil
}
