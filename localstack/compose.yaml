name: spanwell

services:
  localstack:
    # The last image that starts without an account's token.
    image: localstack/localstack:4.14.0
    ports: ["127.0.0.1:4566:4566"]
    environment:
      SERVICES: dynamodb,s3
      DISABLE_EVENTS: "1"
    volumes:
      - ./init.sh:/etc/localstack/init/ready.d/init.sh:ro
      - ./table.json:/etc/localstack/init/ready.d/table.json:ro
    healthcheck:
      # The bucket is the last thing that init.sh creates.
      test: [CMD, awslocal, s3api, head-bucket, --bucket, spanwell]
      interval: 3s
      timeout: 10s
      retries: 40

# SAM starts its containers in this network.
networks:
  default:
    name: spanwell
