FROM golang:1.26.8 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY cmd cmd
COPY internal internal
ARG VERSION=dev
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X spanwell/internal/app.Version=$VERSION" -o /image/spanwell ./cmd/spanwell \
    && mkdir -p /image/etc/ssl/certs /volume/data /volume/tmp \
    && cp /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/

FROM scratch
COPY --from=build /image /
COPY --from=build --chown=65532:65532 /volume /
USER 65532:65532
# The default data folder is /data/spanwell. Naming it in SPANWELL_DATA would rule out SPANWELL_TABLE.
ENV XDG_DATA_HOME=/data SPANWELL_ADDR=0.0.0.0:3000
VOLUME /data
EXPOSE 3000
ENTRYPOINT ["/spanwell"]
CMD ["serve"]
