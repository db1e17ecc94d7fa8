// Package engine puts the write path, the read path and the scheduled job together on one store.
// The stored forms, under internal/, are private to these three.
package engine

import (
	"context"
	"time"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/engine/query"
	"spanwell/internal/engine/traces"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// Packing tells how a span's payload is stored. The zero Packing suits DynamoDB and S3.
type Packing = item.Packing

// FolderPacking suits a data folder.
var FolderPacking = item.FolderPacking

// Options configure an Engine. Only Now is required.
type Options struct {
	Now func() time.Time
	// CacheBytes bounds the read path's cache of immutable files.
	CacheBytes int64
	Packing    Packing
	// Preparer gives what a write does to a project's spans before it stores them.
	Preparer ingest.Preparer
	Resolver traces.Resolver
}

// Engine is the parts that work on one store.
type Engine struct {
	Projects    *project.Registry
	Writer      *ingest.Writer
	Query       *query.Engine
	Attachments attachment.Files
	Job         *maintain.Job
}

// Open wires an engine. It only reads, and refuses a store that a newer program has written.
func Open(ctx context.Context, st store.Store, options Options) (*Engine, error) {
	if err := item.CheckFormat(ctx, st.Table); err != nil {
		return nil, err
	}
	now := options.Now
	projects := project.NewRegistry(st.Table, now)
	e := &Engine{
		Projects:    projects,
		Writer:      ingest.New(st, ingest.Options{Preparer: options.Preparer, Packing: options.Packing, Resolver: options.Resolver, Now: now}),
		Query:       query.New(st, query.Options{CacheBytes: options.CacheBytes, Now: now, Projects: projects, Resolver: options.Resolver}),
		Attachments: attachment.Files{Store: st, Now: now},
	}
	e.Job = &maintain.Job{Store: st, Projects: projects, Writer: e.Writer, Engine: e.Query, Now: now, Grace: maintain.DefaultGrace}
	return e, nil
}

// SpanIn decodes the span that a table item holds. It gives nil for a tombstone and for any other item.
func SpanIn(ctx context.Context, st store.Store, it store.Item) (*span.Span, error) {
	if _, _, isSpan := item.ParseKey(it.Key); !isSpan {
		return nil, nil
	}
	record, err := item.Decode(&it)
	if err != nil {
		return nil, err
	}
	err = item.Open(ctx, st.Blobs, []*item.Record{record})
	return record.Span, err
}
