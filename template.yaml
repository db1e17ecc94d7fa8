AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Spanwell, a serverless store for the spans of LLM applications

Parameters:
  RollupSchedule:
    Type: String
    Default: rate(1 minute)
    Description: When the scheduled job runs. The lag alarm expects a run at least every 15 minutes.
  RateLimit:
    Type: Number
    Default: 500
    MinValue: 1
    Description: Requests a second that the gateway lets through to each route.
  BurstLimit:
    Type: Number
    Default: 1000
    MinValue: 1
    Description: Requests that the gateway lets through to each route in a burst. Some regions allow no more than 1250.
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1827, 3653]
    Description: How long logs are kept.
  CorsOrigins:
    Type: String
    Default: ""
    Description: Web origins whose pages may call the APIs, separated by commas.
  JwtIssuer:
    Type: String
    Default: ""
    Description: The URL of an issuer whose tokens are accepted, such as a Cognito user pool.
  JwtAudience:
    Type: String
    Default: ""
    Description: The audience that the issuer's tokens must name.
  JwksUrl:
    Type: String
    Default: ""
    Description: The URL of the issuer's keys, if it is not ISSUER/.well-known/jwks.json.
  JwtProjectClaim:
    Type: String
    Default: ""
    Description: The claim of the issuer's tokens that names the project, if it is not "project".
  AlarmEmail:
    Type: String
    Default: ""
    Description: An address to subscribe to the alarms.
  WebhookAllow:
    Type: String
    Default: ""
    Description: Private address ranges that the webhooks of alerts may reach, in CIDR form and separated by commas.
  PublicUrl:
    Type: String
    Default: ""
    Description: The base URL of the links in alerts, if it is not the one through which a rule was saved.
  FunctionSize:
    Type: String
    Default: standard
    AllowedValues: [standard, small]
    Description: With small, no function has more than 512 MB, which is the cap in some new accounts.
  Architecture:
    Type: String
    Default: arm64
    AllowedValues: [arm64, x86_64]
    Description: The processor of the functions. `sam build` must have run with the variable ARCHITECTURE set to the same.
  DeletionProtection:
    Type: String
    Default: "false"
    AllowedValues: ["true", "false"]
    Description: Whether DynamoDB refuses to delete the table.
  ExistingTable:
    Type: String
    Default: ""
    Description: The name of a table to use in place of the stack's own, such as a restored one.
  ExistingBucket:
    Type: String
    Default: ""
    Description: The name of a bucket to use in place of the stack's own.
  PayloadVersionDays:
    Type: Number
    Default: 0
    MinValue: 0
    Description: How many days the bucket keeps deleted and replaced payloads, for recovery to a point in time. 0 keeps none.
  KmsKeyArn:
    Type: String
    Default: ""
    AllowedPattern: ^(arn:[a-z-]+:kms:[a-z0-9-]+:\d{12}:key/.+)?$
    ConstraintDescription: must be the ARN of a key, not an id or an alias
    Description: The ARN of your own KMS key, to encrypt the table and the bucket with.
  DomainName:
    Type: String
    Default: ""
    Description: A domain name of your own for the API, such as spans.example.com.
  CertificateArn:
    Type: String
    Default: ""
    Description: The ARN of an ACM certificate for DomainName, in the stack's region.
  HostedZoneId:
    Type: String
    Default: ""
    Description: The Route 53 zone in which to create the record for DomainName.
  IngestConcurrency:
    Type: Number
    Default: 0
    MinValue: 0
    Description: Concurrent executions reserved for writes, and their limit. 0 reserves none.
  QueryConcurrency:
    Type: Number
    Default: 0
    MinValue: 0
    Description: Concurrent executions reserved for each of the four query functions, and their limit. 0 reserves none.
  MaxReadUnits:
    Type: Number
    Default: 0
    MinValue: 0
    Description: A ceiling on the table's read request units a second. 0 sets none.
  MaxWriteUnits:
    Type: Number
    Default: 0
    MinValue: 0
    Description: A ceiling on the table's write request units a second. 0 sets none.
  AthenaTable:
    Type: String
    Default: "true"
    AllowedValues: ["true", "false"]
    Description: Whether to create a Glue database and table, through which Athena reads the spans.
  LocalEndpoint:
    Type: String
    Default: ""
    Description: The URL of LocalStack, for `sam local` only.

Rules:
  DomainNeedsCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: DomainName needs CertificateArn.

Conditions:
  IsSmall: !Equals [!Ref FunctionSize, small]
  OwnsTable: !Equals [!Ref ExistingTable, ""]
  OwnsBucket: !Equals [!Ref ExistingBucket, ""]
  KeepsVersions: !Not [!Equals [!Ref PayloadVersionDays, "0"]]
  HasKmsKey: !Not [!Equals [!Ref KmsKeyArn, ""]]
  HasDomain: !And [!Not [!Equals [!Ref DomainName, ""]], !Not [!Equals [!Ref CertificateArn, ""]]]
  HasDnsRecord: !And [!Condition HasDomain, !Not [!Equals [!Ref HostedZoneId, ""]]]
  ReservesIngest: !Not [!Equals [!Ref IngestConcurrency, "0"]]
  ReservesQueries: !Not [!Equals [!Ref QueryConcurrency, "0"]]
  CapsReads: !Not [!Equals [!Ref MaxReadUnits, "0"]]
  CapsWrites: !Not [!Equals [!Ref MaxWriteUnits, "0"]]
  CapsThroughput: !Or [!Condition CapsReads, !Condition CapsWrites]
  HasAthenaTable: !Equals [!Ref AthenaTable, "true"]
  HasAlarmEmail: !Not [!Equals [!Ref AlarmEmail, ""]]
  IsLocal: !Not [!Equals [!Ref LocalEndpoint, ""]]

# A value that is needed more than once is written as "&name value" at first, and as "*name" after that.
# SAM expands these YAML aliases, which CloudFormation itself does not take.
Globals:
  Function:
    Runtime: provided.al2023
    Architectures: [!Ref Architecture]
    Handler: bootstrap
    Timeout: 29
    LoggingConfig:
      LogGroup: !Ref Logs
    Environment:
      Variables:
        SPANWELL_TABLE: !If [IsLocal, spanwell, &table-name !If [OwnsTable, !Ref Table, !Ref ExistingTable]]
        SPANWELL_BUCKET: !If [IsLocal, spanwell, &bucket-name !If [OwnsBucket, !Ref Bucket, !Ref ExistingBucket]]
        SPANWELL_STACK: !Ref AWS::StackName
        SPANWELL_CORS_ORIGINS: !Ref CorsOrigins
        SPANWELL_JWT_ISSUER: !Ref JwtIssuer
        SPANWELL_JWT_AUDIENCE: !Ref JwtAudience
        SPANWELL_JWKS_URL: !Ref JwksUrl
        SPANWELL_JWT_PROJECT_CLAIM: !Ref JwtProjectClaim
        SPANWELL_ALERT_TOPIC: !Ref AlarmTopic
        SPANWELL_WEBHOOK_ALLOW: !Ref WebhookAllow
        SPANWELL_PUBLIC_URL: !Ref PublicUrl
        # Empty on AWS, which the SDK takes for unset. `sam local` cannot resolve an !If with AWS::NoValue.
        AWS_ENDPOINT_URL: !Ref LocalEndpoint

Resources:
  Table:
    Type: AWS::DynamoDB::Table
    Condition: OwnsTable
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      DeletionProtectionEnabled: !Ref DeletionProtection
      SSESpecification: !If [HasKmsKey, {SSEEnabled: true, SSEType: KMS, KMSMasterKeyId: !Ref KmsKeyArn}, !Ref AWS::NoValue]
      OnDemandThroughput: !If
        - CapsThroughput
        - MaxReadRequestUnits: !If [CapsReads, !Ref MaxReadUnits, !Ref AWS::NoValue]
          MaxWriteRequestUnits: !If [CapsWrites, !Ref MaxWriteUnits, !Ref AWS::NoValue]
        - !Ref AWS::NoValue
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}
      AttributeDefinitions:
        - {AttributeName: p, AttributeType: S} # partition
        - {AttributeName: s, AttributeType: S} # sort key
        - {AttributeName: o, AttributeType: "N"} # order in the indexes
        - {AttributeName: t, AttributeType: S} # trace
        - {AttributeName: h, AttributeType: S} # thread
        - {AttributeName: r, AttributeType: S} # run
      KeySchema: [{AttributeName: p, KeyType: HASH}, {AttributeName: s, KeyType: RANGE}]
      # The indexes carry an item's version and summary.
      GlobalSecondaryIndexes:
        - IndexName: ByTrace
          KeySchema: [{AttributeName: t, KeyType: HASH}, {AttributeName: o, KeyType: RANGE}]
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [v, m]}
        - IndexName: ByThread
          KeySchema: [{AttributeName: h, KeyType: HASH}, {AttributeName: o, KeyType: RANGE}]
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [v, m]}
        - IndexName: ByRun
          KeySchema: [{AttributeName: r, KeyType: HASH}, {AttributeName: o, KeyType: RANGE}]
          Projection: {ProjectionType: INCLUDE, NonKeyAttributes: [v, m]}

  Bucket:
    Type: AWS::S3::Bucket
    Condition: OwnsBucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - !If
            - HasKmsKey
            - {BucketKeyEnabled: true, ServerSideEncryptionByDefault: {SSEAlgorithm: "aws:kms", KMSMasterKeyID: !Ref KmsKeyArn}}
            - {ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}}
      PublicAccessBlockConfiguration:
        {BlockPublicAcls: true, BlockPublicPolicy: true, IgnorePublicAcls: true, RestrictPublicBuckets: true}
      OwnershipControls:
        Rules: [{ObjectOwnership: BucketOwnerEnforced}]
      # By default the bucket keeps no versions, so that deleted text is gone.
      VersioningConfiguration: !If [KeepsVersions, {Status: Enabled}, !Ref AWS::NoValue]
      # The rules for old versions always apply, so that those which remain go once versions are switched off.
      LifecycleConfiguration:
        Rules:
          - {Id: LargeResponses, Status: Enabled, Prefix: responses/, ExpirationInDays: 1, NoncurrentVersionExpiration: {NoncurrentDays: 1}}
          - {Id: OldSegments, Status: Enabled, Prefix: segments/, ExpiredObjectDeleteMarker: true, NoncurrentVersionExpiration: {NoncurrentDays: 1}}
          - Id: OldPayloads
            Status: Enabled
            Prefix: payloads/
            ExpiredObjectDeleteMarker: true
            NoncurrentVersionExpiration: {NoncurrentDays: !If [KeepsVersions, !Ref PayloadVersionDays, 1]}
      # Lets a browser follow the redirect to a large response. The signed URL is what grants access.
      CorsConfiguration:
        CorsRules: [{AllowedMethods: [GET], AllowedOrigins: ["*"], AllowedHeaders: ["*"]}]

  BucketPolicy:
    Type: AWS::S3::BucketPolicy
    Condition: OwnsBucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Bucket: !Ref Bucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: OnlyTLS
            Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource: [!GetAtt Bucket.Arn, !Sub "${Bucket.Arn}/*"]
            Condition: {Bool: {"aws:SecureTransport": "false"}}

  Logs:
    Type: AWS::Logs::LogGroup
    Properties:
      RetentionInDays: !Ref LogRetentionDays

  # CloudWatch Logs needs no entry in its size-limited resource policy for a name under /aws/vendedlogs/.
  AccessLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub ["/aws/vendedlogs/${AWS::StackName}-${Id}", {Id: &short-id !Select [0, !Split ["-", !Select [2, !Split [/, !Ref AWS::StackId]]]]}]
      RetentionInDays: !Ref LogRetentionDays

  ListSpansFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Lists, searches and exports spans
      CodeUri: functions/list-spans
      MemorySize: !If [IsSmall, 512, 3008]
      ReservedConcurrentExecutions: &query-concurrency !If [ReservesQueries, !Ref QueryConcurrency, !Ref AWS::NoValue]
      Policies:
        - Version: "2012-10-17"
          Statement:
            - &read-items
              Effect: Allow
              Action: [dynamodb:BatchGetItem, dynamodb:Query]
              Resource: &table !If [OwnsTable, !GetAtt Table.Arn, !Sub "arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${ExistingTable}"]
            - &query-indexes
              Effect: Allow
              Action: [dynamodb:Query]
              Resource: !Sub ["${Arn}/index/*", {Arn: *table}]
            # Without this, S3 reports a missing object as access denied.
            - &list-objects
              Effect: Allow
              Action: [s3:ListBucket]
              Resource: &bucket !If [OwnsBucket, !GetAtt Bucket.Arn, !Sub "arn:${AWS::Partition}:s3:::${ExistingBucket}"]
            - &read-objects
              Effect: Allow
              Action: [s3:GetObject]
              Resource: &objects [!Sub ["${Arn}/segments/*", {Arn: *bucket}], !Sub ["${Arn}/payloads/*", {Arn: *bucket}]]
            - &share-responses
              Effect: Allow
              Action: [s3:PutObject, s3:GetObject]
              Resource: !Sub ["${Arn}/responses/*", {Arn: *bucket}]
            - &use-key !If
              - HasKmsKey
              - Effect: Allow
                Action: [kms:Decrypt, kms:GenerateDataKey]
                Resource: !Ref KmsKeyArn
                Condition: {StringLike: {"kms:ViaService": [dynamodb.*.amazonaws.com, s3.*.amazonaws.com]}}
              - !Ref AWS::NoValue

  GetSpanFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Finds one span by its id
      CodeUri: functions/get-span
      MemorySize: !If [IsSmall, 512, 1024]
      ReservedConcurrentExecutions: *query-concurrency
      Policies:
        - Version: "2012-10-17"
          Statement: [*read-items, *query-indexes, *list-objects, *read-objects, *share-responses, *use-key]

  TraceSpansFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Returns the spans of one trace, thread or run
      CodeUri: functions/trace-spans
      MemorySize: !If [IsSmall, 512, 1769]
      ReservedConcurrentExecutions: *query-concurrency
      Policies:
        - Version: "2012-10-17"
          Statement: [*read-items, *query-indexes, *list-objects, *read-objects, *share-responses, *use-key]

  AggregateFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Counts and sums spans
      CodeUri: functions/aggregate
      MemorySize: !If [IsSmall, 512, 3008]
      ReservedConcurrentExecutions: *query-concurrency
      Policies:
        - Version: "2012-10-17"
          Statement: [*read-items, *query-indexes, *list-objects, *read-objects, *share-responses, *use-key]

  IngestFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Takes every write of spans and scores
      CodeUri: functions/ingest
      MemorySize: !If [IsSmall, 512, 1769]
      ReservedConcurrentExecutions: !If [ReservesIngest, !Ref IngestConcurrency, !Ref AWS::NoValue]
      Policies:
        - Version: "2012-10-17"
          Statement:
            - *read-items
            - *query-indexes
            - *list-objects
            - *read-objects
            - *use-key
            - &write-items {Effect: Allow, Action: [dynamodb:PutItem, dynamodb:DeleteItem, dynamodb:BatchWriteItem], Resource: *table}
            - &add-objects {Effect: Allow, Action: [s3:PutObject], Resource: *objects}

  AdminFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Manages projects, keys and deletion, and answers the default route
      CodeUri: functions/admin
      MemorySize: !If [IsSmall, 512, 1769]
      Policies:
        - Version: "2012-10-17"
          Statement:
            - *read-items
            - *query-indexes
            - *list-objects
            - *read-objects
            - *share-responses
            - *use-key
            - *write-items
            - *add-objects
            - &delete-objects {Effect: Allow, Action: [s3:DeleteObject], Resource: *objects}

  ConsoleFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Serves the web page
      CodeUri: functions/console
      MemorySize: 256
      Policies:
        - Version: "2012-10-17"
          Statement:
            - {Effect: Allow, Action: [dynamodb:BatchGetItem], Resource: *table}
            - !If
              - HasKmsKey
              - Effect: Allow
                Action: [kms:Decrypt]
                Resource: !Ref KmsKeyArn
                Condition: {StringLike: {"kms:ViaService": [dynamodb.*.amazonaws.com]}}
              - !Ref AWS::NoValue

  RollupFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: makefile, ContextPath: functions}
    Properties:
      Description: Finishes interrupted writes, merges segments, applies retention and checks alerts
      CodeUri: functions/rollup
      MemorySize: !If [IsSmall, 512, 3008]
      Timeout: 240
      # The next run takes up what a failed one left.
      EventInvokeConfig: {MaximumRetryAttempts: 0, MaximumEventAgeInSeconds: 60}
      Events:
        Schedule:
          Type: ScheduleV2
          Properties:
            # The default name is the same in every stack.
            Name: !Select [2, !Split [/, !Ref AWS::StackId]]
            Description: !Sub The scheduled job of ${AWS::StackName}
            ScheduleExpression: !Ref RollupSchedule
            RetryPolicy: {MaximumRetryAttempts: 0}
      Policies:
        - Version: "2012-10-17"
          Statement:
            - *read-items
            - *query-indexes
            - *list-objects
            - *read-objects
            - *use-key
            - *write-items
            - *add-objects
            - *delete-objects
            - {Effect: Allow, Action: [sns:Publish], Resource: !Ref AlarmTopic}

  # One permission for each function. SAM's HttpApi events would add one for each route, and a function's
  # resource policy has room for about forty.
  ListSpansPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref ListSpansFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: &any-route !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"

  GetSpanPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref GetSpanFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: *any-route

  TraceSpansPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref TraceSpansFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: *any-route

  AggregatePermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref AggregateFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: *any-route

  IngestPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref IngestFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: *any-route

  AdminPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref AdminFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: *any-route

  ConsolePermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref ConsoleFunction
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: *any-route

  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref RateLimit
        ThrottlingBurstLimit: !Ref BurstLimit
      # A line names the route, never the path or the query, which may hold what users typed.
      AccessLogSettings:
        DestinationArn: !GetAtt AccessLogs.Arn
        Format: >-
          {"time":"$context.requestTime","gateway_request_id":"$context.requestId","ip":"$context.identity.sourceIp",
          "method":"$context.httpMethod","route":"$context.routeKey","status":"$context.status","ms":"$context.responseLatency",
          "reply_bytes":"$context.responseLength","error":"$context.error.message","integration_error":"$context.integrationErrorMessage"}
      DefinitionBody:
        openapi: 3.0.1
        info: {version: "1.0", title: !Ref AWS::StackName}
        paths:
          # Routes, written by `make routes`.
          "$default":
            x-amazon-apigateway-any-method: {x-amazon-apigateway-integration: &admin {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AdminFunction.Arn}/invocations"}, responses: {}, isDefaultRoute: true}
          "/":
            get: {x-amazon-apigateway-integration: &console {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ConsoleFunction.Arn}/invocations"}, responses: {}}
          "/api/admin/v1/backup":
            post: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/api/admin/v1/compact":
            post: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/api/admin/v1/keys":
            get: {x-amazon-apigateway-integration: *admin, responses: {}}
            post: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/api/admin/v1/keys/{id}":
            delete: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [&id {name: id, in: path, required: true}]}
          "/api/admin/v1/masking/presets":
            get: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/api/admin/v1/prices":
            delete: {x-amazon-apigateway-integration: *admin, responses: {}}
            get: {x-amazon-apigateway-integration: *admin, responses: {}}
            put: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/api/admin/v1/projects":
            get: {x-amazon-apigateway-integration: *admin, responses: {}}
            post: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/api/admin/v1/projects/{id}":
            delete: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
            get: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
          "/api/admin/v1/projects/{id}/alerts":
            get: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
            post: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
          "/api/admin/v1/projects/{id}/alerts/preview":
            post: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
          "/api/admin/v1/projects/{id}/alerts/{id2}":
            delete: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id, &id2 {name: id2, in: path, required: true}]}
            get: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id, *id2]}
            patch: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id, *id2]}
            put: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id, *id2]}
          "/api/admin/v1/projects/{id}/alerts/{id2}/test":
            post: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id, *id2]}
          "/api/admin/v1/projects/{id}/attributes":
            delete: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
            get: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
            put: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
          "/api/admin/v1/projects/{id}/deletions":
            post: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
          "/api/admin/v1/projects/{id}/masking":
            delete: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
            get: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
            put: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
          "/api/admin/v1/projects/{id}/masking/preview":
            post: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
          "/api/admin/v1/projects/{id}/reprocess":
            post: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
          "/api/admin/v1/projects/{id}/retention":
            get: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
            put: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
          "/api/admin/v1/projects/{id}/unpriced-models":
            get: {x-amazon-apigateway-integration: *admin, responses: {}, parameters: [*id]}
          "/api/admin/v1/reindex":
            post: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/api/admin/v1/status":
            get: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/api/admin/v1/tokens":
            delete: {x-amazon-apigateway-integration: *admin, responses: {}}
            post: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/api/admin/v1/verify":
            post: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/api/is-alive/ping":
            get: {x-amazon-apigateway-integration: &get-span {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${GetSpanFunction.Arn}/invocations"}, responses: {}}
          "/api/logs/{id}/scores":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id]}
            post: {x-amazon-apigateway-integration: &ingest {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${IngestFunction.Arn}/invocations"}, responses: {}, parameters: [*id]}
          "/api/logs/{id}/scores/{id2}":
            delete: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*id, *id2]}
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id, *id2]}
            patch: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*id, *id2]}
          "/api/native/v1/aggregate":
            get: {x-amazon-apigateway-integration: &aggregate {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AggregateFunction.Arn}/invocations"}, responses: {}}
          "/api/native/v1/export":
            get: {x-amazon-apigateway-integration: &list-spans {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${ListSpansFunction.Arn}/invocations"}, responses: {}}
          "/api/native/v1/fields":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/native/v1/me":
            get: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/api/native/v1/openapi.yaml":
            get: {x-amazon-apigateway-integration: *console, responses: {}}
          "/api/native/v1/scores":
            delete: {x-amazon-apigateway-integration: *ingest, responses: {}}
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/api/native/v1/scores/{id}":
            delete: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*id]}
            patch: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*id]}
          "/api/native/v1/spans":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/native/v1/thread":
            get: {x-amazon-apigateway-integration: &trace-spans {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${TraceSpansFunction.Arn}/invocations"}, responses: {}}
          "/api/native/v1/threads":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/native/v1/traces":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/native/v1/traces/{id}":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}, parameters: [*id]}
          "/api/native/v1/traces/{id}/spans/{id2}":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id, *id2]}
          "/api/native/v1/values":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/api/native/v1/views":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/api/native/v1/views/{id}":
            delete: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*id]}
            put: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*id]}
          "/api/openai/v1/traces/ingest":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/api/public/health":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/public/observations":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/public/observations/{id}":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id]}
          "/api/public/projects":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/public/scores":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/public/scores/{id}":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}, parameters: [*id]}
          "/api/public/sessions":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/public/sessions/{id}":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}, parameters: [*id]}
          "/api/public/traces":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/public/traces/{id}":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}, parameters: [*id]}
          "/api/public/v2/observations":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/public/v2/scores":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/public/v2/scores/{id}":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}, parameters: [*id]}
          "/api/public/v3/scores":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/public/{proxy+}":
            delete: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [&proxy {name: proxy+, in: path, required: true}]}
            post: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*proxy]}
          "/api/request-logs":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/api/request-logs/bulk":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/api/request-logs/create":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/api/request-logs/list":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
            post: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/request-logs/summary":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
            post: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/api/request-logs/{id}":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id]}
          "/api/rest/v2/account-details":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/rest/v2/workspaces":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/scores":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/api/traces/ingest":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/api/v1/health":
            get: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/api/v1/private/attachment/download":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/v1/private/attachment/list":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/v1/private/auth":
            post: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/v1/private/auth/workspace":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/v1/private/projects":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/v1/private/projects/retrieve":
            post: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/v1/private/projects/{id}":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id]}
          "/api/v1/private/spans":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/v1/private/spans/feedback-scores/names":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/api/v1/private/spans/search":
            post: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/v1/private/spans/stats":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/api/v1/private/spans/{id}":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id]}
          "/api/v1/private/traces":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/v1/private/traces/feedback-scores/names":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/api/v1/private/traces/search":
            post: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/v1/private/traces/stats":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/api/v1/private/traces/threads":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/v1/private/traces/threads/close":
            put: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/v1/private/traces/threads/feedback-scores/names":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/api/v1/private/traces/threads/open":
            put: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/api/v1/private/traces/threads/retrieve":
            post: {x-amazon-apigateway-integration: *trace-spans, responses: {}}
          "/api/v1/private/traces/threads/search":
            post: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/v1/private/traces/{id}":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}, parameters: [*id]}
          "/api/v1/private/{proxy+}":
            delete: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*proxy]}
            patch: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*proxy]}
            post: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*proxy]}
            put: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*proxy]}
          "/api/v1/project/{id}/otel/sessions":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}, parameters: [*id]}
          "/api/v1/project/{id}/otel/sessions/filter-options":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}, parameters: [*id]}
          "/api/v1/project/{id}/otel/sessions/{id2}":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}, parameters: [*id, *id2]}
          "/api/v1/project/{id}/otel/sessions/{id2}/messages":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}, parameters: [*id, *id2]}
          "/api/v1/project/{id}/otel/spans":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}, parameters: [*id]}
          "/api/v1/project/{id}/otel/spans/filter-options":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}, parameters: [*id]}
          "/api/v1/project/{id}/otel/traces":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}, parameters: [*id]}
          "/api/v1/project/{id}/otel/traces/filter-options":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}, parameters: [*id]}
          "/api/v1/project/{id}/otel/traces/{id2}":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}, parameters: [*id, *id2]}
          "/api/v1/project/{id}/otel/traces/{id2}/messages":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}, parameters: [*id, *id2]}
          "/api/v1/project/{id}/otel/traces/{id2}/spans":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}, parameters: [*id, *id2]}
          "/api/v1/project/{id}/otel/traces/{id2}/spans/{id3}":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id, *id2, &id3 {name: id3, in: path, required: true}]}
          "/api/v1/project/{id}/otel/traces/{id2}/spans/{id3}/messages":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id, *id2, *id3]}
          "/api/v1/session/redirect/projects":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}}
          "/api/v1/spans":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/v1/spans/aggregate":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/api/v1/spans/search":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/api/v1/spans/{id}":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id]}
          "/api/v1/traces":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/api/v1/traces/ingest":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/api/v1/traces/{id}/spans":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}, parameters: [*id]}
          "/api/v2/traces":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/console/{id}/{id2}/{id3}":
            get: {x-amazon-apigateway-integration: *console, responses: {}, parameters: [*id, *id2, *id3]}
          "/healthz":
            get: {x-amazon-apigateway-integration: *admin, responses: {}}
          "/is-alive/ping":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/labels":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/langsmith/info":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/langsmith/sessions":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/langsmith/{proxy+}":
            patch: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*proxy]}
            post: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*proxy]}
          "/mcp":
            post: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/otel/{id}/v1/logs":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*id]}
          "/otel/{id}/v1/metrics":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*id]}
          "/otel/{id}/v1/traces":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*id]}
          "/project/{id}/traces/{id2}":
            get: {x-amazon-apigateway-integration: *console, responses: {}, parameters: [*id, *id2]}
          "/request-logs":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/request-logs/bulk":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/request-logs/create":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/request-logs/list":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
            post: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/request-logs/summary":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
            post: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/request-logs/{id}":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id]}
          "/runs":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/runs/{id}":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}, parameters: [*id]}
          "/runs/{id}/details":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}, parameters: [*id]}
          "/spans":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/traces":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/v1/auth/validate-key":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/v1/logs":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/v1/metrics":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/v1/private/attachment/download":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/v1/private/attachment/list":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/v1/private/auth":
            post: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/v1/private/auth/workspace":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/v1/private/projects":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/v1/private/projects/retrieve":
            post: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/v1/private/projects/{id}":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id]}
          "/v1/private/spans":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/v1/private/spans/feedback-scores/names":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/v1/private/spans/search":
            post: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/v1/private/spans/stats":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/v1/private/spans/{id}":
            get: {x-amazon-apigateway-integration: *get-span, responses: {}, parameters: [*id]}
          "/v1/private/traces":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/v1/private/traces/feedback-scores/names":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/v1/private/traces/search":
            post: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/v1/private/traces/stats":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/v1/private/traces/threads":
            get: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/v1/private/traces/threads/close":
            put: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/v1/private/traces/threads/feedback-scores/names":
            get: {x-amazon-apigateway-integration: *aggregate, responses: {}}
          "/v1/private/traces/threads/open":
            put: {x-amazon-apigateway-integration: *get-span, responses: {}}
          "/v1/private/traces/threads/retrieve":
            post: {x-amazon-apigateway-integration: *trace-spans, responses: {}}
          "/v1/private/traces/threads/search":
            post: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/v1/private/traces/{id}":
            get: {x-amazon-apigateway-integration: *trace-spans, responses: {}, parameters: [*id]}
          "/v1/private/{proxy+}":
            delete: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*proxy]}
            patch: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*proxy]}
            post: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*proxy]}
            put: {x-amazon-apigateway-integration: *ingest, responses: {}, parameters: [*proxy]}
          "/v1/scores":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/v1/scores/batch":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          "/v1/spans/query":
            post: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/v1/spans/query/validate":
            post: {x-amazon-apigateway-integration: *list-spans, responses: {}}
          "/v1/traces":
            post: {x-amazon-apigateway-integration: *ingest, responses: {}}
          # End of routes.

  Domain:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasDomain
    Properties:
      DomainName: !Ref DomainName
      DomainNameConfigurations: [{CertificateArn: !Ref CertificateArn, EndpointType: REGIONAL, SecurityPolicy: TLS_1_2}]

  DomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasDomain
    Properties: {ApiId: !Ref Api, DomainName: !Ref Domain, Stage: !Ref Api.Stage}

  DomainRecord:
    Type: AWS::Route53::RecordSet
    Condition: HasDnsRecord
    Properties:
      HostedZoneId: !Ref HostedZoneId
      Name: !Ref DomainName
      Type: A
      AliasTarget: {DNSName: !GetAtt Domain.RegionalDomainName, HostedZoneId: !GetAtt Domain.RegionalHostedZoneId}

  GlueDatabase:
    Type: AWS::Glue::Database
    Condition: HasAthenaTable
    Properties:
      CatalogId: !Ref AWS::AccountId
      DatabaseInput:
        # A stack's name may have hyphens and capitals, which Athena's names may not.
        Name: !Sub ["spanwell_${Id}", {Id: *short-id}]
        Description: !Sub The spans of ${AWS::StackName}

  GlueTable:
    Type: AWS::Glue::Table
    Condition: HasAthenaTable
    Properties:
      CatalogId: !Ref AWS::AccountId
      DatabaseName: !Ref GlueDatabase
      TableInput:
        Name: spans
        TableType: EXTERNAL_TABLE
        PartitionKeys: [{Name: project, Type: string}, {Name: day, Type: string}]
        # With projection, Athena works out the partitions from a query, so none has to be registered.
        Parameters:
          EXTERNAL: "TRUE"
          classification: parquet
          projection.enabled: "true"
          projection.project.type: injected
          projection.day.type: date
          projection.day.format: yyyy-MM-dd
          projection.day.range: 2024-01-01,NOW
        StorageDescriptor:
          Location: !Sub ["s3://${Name}/segments/", {Name: *bucket-name}]
          InputFormat: org.apache.hadoop.hive.ql.io.parquet.MapredParquetInputFormat
          OutputFormat: org.apache.hadoop.hive.ql.io.parquet.MapredParquetOutputFormat
          SerdeInfo: {SerializationLibrary: org.apache.hadoop.hive.ql.io.parquet.serde.ParquetHiveSerDe}
          Columns:
            - {Name: trace_id, Type: string}
            - {Name: span_id, Type: string}
            - {Name: parent_id, Type: string}
            - {Name: name, Type: string}
            - {Name: kind, Type: string}
            - {Name: status, Type: string}
            - {Name: model, Type: string}
            - {Name: provider, Type: string}
            - {Name: thread, Type: string}
            - {Name: run, Type: string}
            - {Name: user, Type: string}
            - {Name: environment, Type: string}
            - {Name: start_time, Type: bigint}
            - {Name: duration, Type: bigint}
            - {Name: input_tokens, Type: bigint}
            - {Name: output_tokens, Type: bigint}
            - {Name: total_tokens, Type: bigint}
            - {Name: cost, Type: double}
            - {Name: tags, Type: "array<string>"}
            - {Name: attributes, Type: "map<string,string>"}
            - {Name: metadata, Type: "map<string,string>"}
            - {Name: scores, Type: "map<string,string>"}
            - {Name: text, Type: "map<string,string>"}
            - {Name: version, Type: bigint}
            - {Name: deleted, Type: boolean}
            - {Name: usage_repeated, Type: boolean}
            - {Name: inherited_user, Type: string}
            - {Name: inherited_thread, Type: string}
            - {Name: counted_cost, Type: double}
            - {Name: written_at, Type: bigint}

  AlarmTopic:
    Type: AWS::SNS::Topic

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: HasAlarmEmail
    Properties: {TopicArn: !Ref AlarmTopic, Protocol: email, Endpoint: !Ref AlarmEmail}

  ServerErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Requests were answered with a 5xx status.
      AlarmActions: [!Ref AlarmTopic]
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Namespace: AWS/ApiGateway
      MetricName: 5xx
      Dimensions: [{Name: ApiId, Value: !Ref Api}]
      Statistic: Sum
      Period: 300

  FunctionErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A function crashed or ran out of time, or a run of the scheduled job failed.
      AlarmActions: [!Ref AlarmTopic]
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: listSpans, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref ListSpansFunction}]}}}
        - {Id: getSpan, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref GetSpanFunction}]}}}
        - {Id: traceSpans, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref TraceSpansFunction}]}}}
        - {Id: aggregate, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref AggregateFunction}]}}}
        - {Id: ingest, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref IngestFunction}]}}}
        - {Id: admin, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref AdminFunction}]}}}
        - {Id: console, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref ConsoleFunction}]}}}
        - {Id: rollup, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Ref RollupFunction}]}}}

  FunctionThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Lambda refused invocations. Raise the account's concurrency quota.
      AlarmActions: [!Ref AlarmTopic]
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: listSpans, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref ListSpansFunction}]}}}
        - {Id: getSpan, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref GetSpanFunction}]}}}
        - {Id: traceSpans, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref TraceSpansFunction}]}}}
        - {Id: aggregate, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref AggregateFunction}]}}}
        - {Id: ingest, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref IngestFunction}]}}}
        - {Id: admin, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref AdminFunction}]}}}
        - {Id: console, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref ConsoleFunction}]}}}
        - {Id: rollup, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Ref RollupFunction}]}}}

  TableThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: DynamoDB has throttled requests for ten minutes.
      AlarmActions: [!Ref AlarmTopic]
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 2
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: reads, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/DynamoDB, MetricName: ReadThrottleEvents, Dimensions: [{Name: TableName, Value: *table-name}]}}}
        - {Id: writes, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: *table-name}]}}}
        - {Id: writesByTrace, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: *table-name}, {Name: GlobalSecondaryIndexName, Value: ByTrace}]}}}
        - {Id: writesByThread, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: *table-name}, {Name: GlobalSecondaryIndexName, Value: ByThread}]}}}
        - {Id: writesByRun, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: *table-name}, {Name: GlobalSecondaryIndexName, Value: ByRun}]}}}

  RollupLagAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Batches have stayed unmerged for over 15 minutes, or no run of the scheduled job has finished in that time.
      AlarmActions: [!Ref AlarmTopic]
      ComparisonOperator: GreaterThanThreshold
      Threshold: 900
      EvaluationPeriods: 3
      TreatMissingData: breaching
      Namespace: Spanwell
      MetricName: RollupLag
      Dimensions: [{Name: Stack, Value: !Ref AWS::StackName}]
      Statistic: Minimum
      Period: 300

  # The gateway answers these itself, so no function sees them.
  GatewayRefusedWrites:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref AccessLogs
      FilterPattern: '{ ($.status = "413" || $.status = "429") && $.method != "GET" }'
      MetricTransformations: [{MetricNamespace: !Sub "Spanwell/${AWS::StackName}", MetricName: GatewayRefusedWrites, MetricValue: "1"}]

  RefusedWritesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Writes were refused as too large, too frequent, malformed or unauthorised. Their senders may have dropped the spans.
      AlarmActions: [!Ref AlarmTopic]
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: byGateway, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: !Sub "Spanwell/${AWS::StackName}", MetricName: GatewayRefusedWrites}}}
        - {Id: byFunctions, ReturnData: false, MetricStat: {Stat: Sum, Period: 300, Metric: {Namespace: Spanwell, MetricName: RefusedWrites, Dimensions: [{Name: Stack, Value: !Ref AWS::StackName}]}}}

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Properties:
      # Dashboards of all regions share their names.
      DashboardName: !Sub ${AWS::StackName}-${AWS::Region}
      DashboardBody: !Sub
        - |
          {"widgets": [
            {"type": "alarm", "width": 8, "height": 6, "properties": {"title": "Alarms", "alarms": [
                "${RefusedWritesAlarm.Arn}", "${ServerErrorsAlarm.Arn}", "${FunctionErrorsAlarm.Arn}",
                "${FunctionThrottlesAlarm.Arn}", "${TableThrottlesAlarm.Arn}", "${RollupLagAlarm.Arn}"]}},
            {"type": "metric", "width": 8, "height": 6, "properties": {"title": "Requests", "region": "${AWS::Region}", "period": 300, "stat": "Sum", "metrics": [
                ["AWS/ApiGateway", "Count", "ApiId", "${Api}"],
                ["AWS/ApiGateway", "4xx", "ApiId", "${Api}"],
                ["AWS/ApiGateway", "5xx", "ApiId", "${Api}"]]}},
            {"type": "metric", "width": 8, "height": 6, "properties": {"title": "Refused writes", "region": "${AWS::Region}", "period": 300, "stat": "Sum", "metrics": [
                ["Spanwell", "RefusedWrites", "Stack", "${AWS::StackName}"],
                ["Spanwell/${AWS::StackName}", "GatewayRefusedWrites"]]}},
            {"type": "metric", "width": 8, "height": 6, "properties": {"title": "Lag of the scheduled job, seconds", "region": "${AWS::Region}", "period": 300, "stat": "Maximum", "metrics": [
                ["Spanwell", "RollupLag", "Stack", "${AWS::StackName}"]]}},
            {"type": "metric", "width": 8, "height": 6, "properties": {"title": "Latency, ms", "region": "${AWS::Region}", "period": 300, "stat": "p50", "metrics": [
                ["AWS/ApiGateway", "Latency", "ApiId", "${Api}", {"stat": "p50"}],
                ["AWS/ApiGateway", "Latency", "ApiId", "${Api}", {"stat": "p99"}]]}},
            {"type": "metric", "width": 8, "height": 6, "properties": {"title": "Duration by function, p99, ms", "region": "${AWS::Region}", "period": 300, "stat": "p99", "metrics": [
                ["AWS/Lambda", "Duration", "FunctionName", "${ListSpansFunction}", {"label": "list-spans"}],
                ["AWS/Lambda", "Duration", "FunctionName", "${GetSpanFunction}", {"label": "get-span"}],
                ["AWS/Lambda", "Duration", "FunctionName", "${TraceSpansFunction}", {"label": "trace-spans"}],
                ["AWS/Lambda", "Duration", "FunctionName", "${AggregateFunction}", {"label": "aggregate"}],
                ["AWS/Lambda", "Duration", "FunctionName", "${IngestFunction}", {"label": "ingest"}],
                ["AWS/Lambda", "Duration", "FunctionName", "${RollupFunction}", {"label": "rollup"}]]}},
            {"type": "metric", "width": 8, "height": 6, "properties": {"title": "Concurrent executions in the account", "region": "${AWS::Region}", "period": 300, "stat": "Maximum", "metrics": [
                ["AWS/Lambda", "ConcurrentExecutions"]]}},
            {"type": "metric", "width": 8, "height": 6, "properties": {"title": "Table request units", "region": "${AWS::Region}", "period": 300, "stat": "Sum", "metrics": [
                ["AWS/DynamoDB", "ConsumedReadCapacityUnits", "TableName", "${TableName}"],
                ["AWS/DynamoDB", "ConsumedWriteCapacityUnits", "TableName", "${TableName}"]]}},
            {"type": "metric", "width": 8, "height": 6, "properties": {"title": "Table throttles", "region": "${AWS::Region}", "period": 300, "stat": "Sum", "metrics": [
                ["AWS/DynamoDB", "ReadThrottleEvents", "TableName", "${TableName}"],
                ["AWS/DynamoDB", "WriteThrottleEvents", "TableName", "${TableName}"]]}}
          ]}
        - {TableName: *table-name}

Outputs:
  Url:
    Description: The base URL of every API and of the console
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  TableName:
    Description: The value for spanwell --table
    Value: *table-name
  BucketName:
    Description: The value for spanwell --bucket
    Value: *bucket-name
  Region:
    Description: The region of the table and the bucket
    Value: !Ref AWS::Region
  LogGroup:
    Description: The logs of all functions
    Value: !Ref Logs
  AlarmTopicArn:
    Description: The topic that alarms are sent to
    Value: !Ref AlarmTopic
  AccessLogGroup:
    Description: The gateway's log, with a line for each request
    Value: !Ref AccessLogs
  DashboardName:
    Description: The dashboard in CloudWatch
    Value: !Ref Dashboard
  DomainUrl:
    Condition: HasDomain
    Description: The base URL under your own domain
    Value: !Sub https://${DomainName}
  DomainTarget:
    Condition: HasDomain
    Description: The name that the DNS record of your domain must point to
    Value: !GetAtt Domain.RegionalDomainName
  AthenaTableName:
    Condition: HasAthenaTable
    Description: The table for Athena's queries
    Value: !Sub ${GlueDatabase}.${GlueTable}
