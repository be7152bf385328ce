# From the repository's root: docker build -f deploy/Dockerfile -t aoilab:0.1.0 .
ARG GO_IMAGE
# An exec policy needs a base that has its interpreter.
ARG BASE_IMAGE

# The defaults stand here, as docker-compose 1 passes an unset argument as empty.
FROM ${GO_IMAGE:-golang:1.26.8} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags='-s -w' -o /root-fs/usr/local/bin/ ./cmd/aoilab ./deploy/container \
 && mkdir -p -m 1777 /root-fs/tmp /root-fs/work

FROM ${BASE_IMAGE:-scratch}
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /root-fs/ /
USER 65532:65532
WORKDIR /work
ENTRYPOINT ["/usr/local/bin/aoilab"]
