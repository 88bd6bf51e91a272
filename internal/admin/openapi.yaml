openapi: 3.0.3
info:
  title: cu-pwsgw admin API
  version: "1"
  description: >
    A listener beyond loopback needs a token for all but the two probes. Writes always need admin.allow_warnings, and a
    bearer token with the role test or send. The role test gets status 403 for all that would send or stop a real warning.
    An unknown parameter or field is refused, and so is a field that is given twice. Later releases may
    add fields and enumerated values. Names and texts come from outside.
security: [{}, {bearer: []}, {basic: []}]
paths:
  /healthz:
    get:
      summary: The gateway is alive
      security: []
      responses:
        "200": {description: '"ok" or "degraded"', content: {text/plain: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Failure"}
  /readyz:
    get:
      summary: A DU is up, and an AMF if any is configured
      security: []
      responses:
        "200": {description: Ready, content: {text/plain: {schema: {type: string}}}}
        "503": {description: Not ready, content: {text/plain: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Failure"}
  /metrics:
    get:
      summary: Prometheus metrics
      responses:
        "200": {description: The text format, content: {text/plain: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/status:
    get:
      summary: Health, peers, cells, and differences from the configuration
      responses:
        "200": {description: The status, content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        "304": {description: Unchanged since the ETag in If-None-Match}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/warnings:
    get:
      summary: The warnings that are running or are owed a cancel
      parameters:
        - {name: cells, in: query, description: List each cell and not just their numbers, schema: {type: boolean, default: true}}
        - {name: alert, in: query, description: Only those of this alert, schema: {$ref: "#/components/schemas/AlertName"}}
      responses:
        "200":
          description: By identifier and serial number
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Warning"}}}}
        default: {$ref: "#/components/responses/Failure"}
    post: &send
      summary: Send or correct an alert. This sounds real phones
      description: >
        Status 409 says that the serial number is running with other contents, or that the warning would stop a
        real one and "real" is not set. The body is UTF-8.
      security: [{bearer: []}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Failure"}
    delete:
      summary: Cancel every warning in an area
      security: [{bearer: []}]
      parameters:
        - {name: all, in: query, required: true, schema: {type: boolean, enum: [true]}}
        - $ref: "#/components/parameters/areas"
        - $ref: "#/components/parameters/cells"
        - $ref: "#/components/parameters/tais"
        - $ref: "#/components/parameters/emergency_areas"
        - $ref: "#/components/parameters/dry_run"
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/warnings/{identifier}/{serial}:
    parameters:
      - {name: identifier, in: path, required: true, schema: {$ref: "#/components/schemas/Number"}}
      - {name: serial, in: path, required: true, schema: {$ref: "#/components/schemas/Number"}}
    get:
      summary: One live warning
      responses:
        "200": {description: The warning, content: {application/json: {schema: {$ref: "#/components/schemas/Warning"}}}}
        "304": {description: Unchanged since the ETag in If-None-Match}
        default: {$ref: "#/components/responses/Failure"}
    delete:
      summary: Cancel a warning, known or not, everywhere or in one list of areas
      security: [{bearer: []}]
      parameters:
        - $ref: "#/components/parameters/areas"
        - $ref: "#/components/parameters/cells"
        - $ref: "#/components/parameters/tais"
        - $ref: "#/components/parameters/emergency_areas"
        - $ref: "#/components/parameters/dry_run"
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/warnings/{identifier}/{serial}/report:
    get:
      summary: All that happened to a warning, live or not, as far as the journal has it
      parameters:
        - {name: identifier, in: path, required: true, schema: {$ref: "#/components/schemas/Number"}}
        - {name: serial, in: path, required: true, schema: {$ref: "#/components/schemas/Number"}}
        - {name: format, in: query, schema: {type: string, enum: [json, text, csv, html], default: json}}
        - $ref: "#/components/parameters/tz"
        - {name: use, in: query, description: Which use of the serial number. By default the latest, schema: {type: integer, minimum: 1}}
      responses:
        "200":
          description: The report
          content:
            application/json: {schema: {$ref: "#/components/schemas/Report"}}
            text/plain: {}
            text/csv: {}
            text/html: {}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/alerts:
    post: *send
    get:
      summary: The alerts that are live
      parameters:
        - {name: ended, in: query, description: List those too that have ended and are remembered, schema: {type: boolean, default: false}}
        - {name: recent, in: query, description: "List those too that have ended in the last ten minutes, or are still owed a cancel", schema: {type: boolean, default: false}}
      responses:
        "200":
          description: The latest first
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Alert"}}}}
        "304": {description: Unchanged since the ETag in If-None-Match}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/alerts/{name}:
    parameters:
      - {name: name, in: path, required: true, schema: {$ref: "#/components/schemas/AlertName"}}
    get:
      summary: One alert, live or ended
      responses:
        "200": {description: The alert, content: {application/json: {schema: {$ref: "#/components/schemas/Alert"}}}}
        "304": {description: Unchanged since the ETag in If-None-Match}
        default: {$ref: "#/components/responses/Failure"}
    delete:
      summary: Stop an alert in all its languages and earlier texts, everywhere or in one list of areas
      security: [{bearer: []}]
      parameters:
        - $ref: "#/components/parameters/areas"
        - $ref: "#/components/parameters/cells"
        - $ref: "#/components/parameters/tais"
        - $ref: "#/components/parameters/emergency_areas"
        - $ref: "#/components/parameters/dry_run"
      responses:
        "200": {$ref: "#/components/responses/Outcome"}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/alerts/{name}/report:
    get:
      summary: All that happened to an alert, in all its languages and corrections
      parameters:
        - {name: name, in: path, required: true, schema: {$ref: "#/components/schemas/AlertName"}}
        - {name: format, in: query, schema: {type: string, enum: [json, text, csv, html], default: json}}
        - $ref: "#/components/parameters/tz"
      responses:
        "200":
          description: The report
          content:
            application/json: {schema: {$ref: "#/components/schemas/AlertReport"}}
            text/plain: {}
            text/csv: {}
            text/html: {}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/access:
    get:
      summary: What the client's token may do
      responses:
        "200":
          description: Without a token, it has no name and may read
          content:
            application/json:
              schema:
                type: object
                required: [role, allow_warnings]
                properties: {name: {type: string}, role: {type: string, enum: [read, test, send]}, allow_warnings: {type: boolean}}
        "304": {description: Unchanged since the ETag in If-None-Match}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/catalogue:
    get:
      summary: The names that an alert can use
      responses:
        "200": {description: Areas and prepared alerts, content: {application/json: {schema: {$ref: "#/components/schemas/Catalogue"}}}}
        "304": {description: Unchanged since the ETag in If-None-Match}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/cap:
    post:
      summary: Act on a CAP 1.1 or 1.2 message. This sounds real phones
      description: The guards are those of POST /api/v1/warnings, and the parameters mean what its fields do
      security: [{bearer: []}]
      parameters:
        - {name: real, in: query, description: Needed for the status Actual, schema: {type: boolean}}
        - {name: dry_run, in: query, schema: {type: boolean}}
        - {name: now, in: query, description: Send a message that is not yet effective, schema: {type: boolean}}
        - {name: as_of, in: query, description: In a dry run the time as of which the message is judged, schema: {type: string}}
        - {name: kind, in: query, schema: {type: string}}
        - {name: identifier, in: query, schema: {$ref: "#/components/schemas/Number"}}
        - {name: language, in: query, description: The one that all phones show. By default the first, schema: {type: string}}
        - {name: period, in: query, schema: {type: integer}}
        - {name: count, in: query, schema: {type: integer}}
        - {name: duration, in: query, schema: {type: string}}
        - {name: replace, in: query, schema: {type: boolean}}
        - $ref: "#/components/parameters/areas"
        - $ref: "#/components/parameters/cells"
        - $ref: "#/components/parameters/tais"
        - $ref: "#/components/parameters/emergency_areas"
        - {name: polygon, in: query, description: In place of the message's shapes, schema: {type: array, items: {type: string}}}
        - {name: circle, in: query, description: In place of the message's shapes, schema: {type: array, items: {type: string}}}
      requestBody:
        required: true
        content: {application/cap+xml: {}}
      responses:
        "200":
          description: What was done. If that is nothing, as for a message that has been cancelled, it has only notes
          content: {application/json: {schema: {$ref: "#/components/schemas/Answer"}}}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/history:
    get:
      summary: The journal
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100000, default: 100}}
        - {name: identifier, in: query, schema: {$ref: "#/components/schemas/Number"}}
        - {name: serial, in: query, schema: {$ref: "#/components/schemas/Number"}}
        - {name: alert, in: query, schema: {$ref: "#/components/schemas/AlertName"}}
        - {name: since, in: query, description: "A time of RFC 3339, a day in UTC, or 2h or 1d for so long ago", schema: {type: string}}
        - {name: until, in: query, description: As since. Exclusive, schema: {type: string}}
        - {name: before, in: query, description: A position from the Link header of the page before, schema: {type: string}}
        - {name: cell, in: query, description: 0x66c011 or 001-01/0x66c011, schema: {type: string}}
        - {name: event, in: query, description: "Events, or duplicate for the writes that are one. Taken and the steps of warnings are shown only if they are named", explode: false, schema: {type: array, items: {type: string}}}
        - {name: cells, in: query, description: "If false, a request to several DUs lists only the one that has the cell asked about", schema: {type: boolean, default: true}}
      responses:
        "200":
          description: Last written first. A request is written when it has its outcome
          headers:
            Link: {description: 'Only if there are older entries than these: their page, with rel="next"', schema: {type: string}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Entry"}}}}
        default: {$ref: "#/components/responses/Failure"}
  /api/v1/openapi.yaml:
    get:
      summary: This description
      responses: {"200": {description: OpenAPI}, default: {$ref: "#/components/responses/Failure"}}
  /:
    get:
      summary: The page
      responses: {"200": {description: HTML}, default: {$ref: "#/components/responses/Failure"}}
  /page/{file}:
    get:
      summary: The page's scripts and styles
      parameters: [{name: file, in: path, required: true, schema: {type: string}}]
      responses: {"200": {description: The file}, default: {$ref: "#/components/responses/Failure"}}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    basic: {type: http, scheme: basic, description: For browsers. Any name and the token as the password}
  parameters:
    tz: {name: tz, in: query, description: "The time zone of text and html, as in Europe/Berlin or +01:00", schema: {type: string, default: UTC}}
    dry_run: {name: dry_run, in: query, description: Show the change and send nothing, schema: {type: boolean}}
    areas: {name: areas, in: query, description: "The name of an area, a DU or a cell. Repeat the parameter for more", schema: {type: array, items: {type: string}}}
    cells: {name: cells, in: query, description: 0x66c011 or 001-01/0x66c011, explode: false, schema: {type: array, items: {type: string}}}
    tais: {name: tais, in: query, description: 2 or 001-01/2, explode: false, schema: {type: array, items: {type: string}}}
    emergency_areas: {name: emergency_areas, in: query, explode: false, schema: {type: array, items: {type: string}}}
  responses:
    Outcome:
      description: The request was carried out. That is no success by itself, so see cells_confirmed
      content: {application/json: {schema: {$ref: "#/components/schemas/Answer"}}}
    Failure:
      description: "Nothing was done, unless the error says otherwise"
      content: {application/json: {schema: {type: object, required: [error], properties: {error: {type: string}}}}}
  schemas:
    Number: {type: string, description: 16 bits in decimal or after 0x, pattern: "^([0-9]+|0[xX][0-9a-fA-F]+)$"}
    Time: {type: string, format: date-time}
    Cells: {type: array, items: {type: string, example: 001-01/0x66c011}}
    AreaList: {type: array, minItems: 1, items: {oneOf: [{type: string}, {type: integer}]}}
    Reason: {type: string, enum: [not_listed, error_indication, bad_answer, timeout, du_away, du_lost, gateway_restart, out_of_service, superseded, no_turn, queue_full, nothing_to_broadcast, missing, cell_failed, du_deaf]}
    Number16: {oneOf: [{type: integer, minimum: 0, maximum: 65535}, {$ref: "#/components/schemas/Number"}]}
    AlertName: {type: string, example: A17}
    Texts:
      type: array
      description: The first is in the language that all phones show. Each is a warning of its own
      minItems: 1
      items: {type: object, required: [text], properties: {language: {type: string, example: en}, text: {type: string}}}
    CellNames: {type: object, description: The configured names of the cells that are listed, additionalProperties: {type: string}}
    Circle:
      type: object
      required: [lat, lon, radius]
      properties: {lat: {type: number}, lon: {type: number}, radius: {type: number, description: Metres}}
    Area:
      type: object
      properties:
        all: {type: boolean}
        cells: {$ref: "#/components/schemas/Cells"}
        tais: {type: array, items: {type: string}}
        emergency_areas: {type: array, items: {type: integer}}
        omitted: {type: integer, description: The entries of an AMF's list past the first 1024}
        names: {$ref: "#/components/schemas/Places"}
    Order:
      type: object
      description: At most one of the lists, but areas may stand beside cells. None means every cell, or with shapes the cells whose coverage they touch
      additionalProperties: false
      properties:
        prepared: {type: string, description: The prepared alert that gives what is left out here}
        update: {type: string, example: A17, description: "The alert that this corrects, which gives what is left out here. With nothing else, that is brought to the cells that lack it"}
        kind: {type: string, default: test, description: A name that cu-pwsgw warn --help lists}
        identifier: {allOf: [{$ref: "#/components/schemas/Number16"}], description: In place of kind}
        serial: {allOf: [{$ref: "#/components/schemas/Number16"}], description: By default a fresh one}
        text: {type: string}
        language: {type: string, example: en}
        second_language: {type: string, example: es}
        second_text: {type: string, description: Is sent as a warning of its own}
        texts: {allOf: [{$ref: "#/components/schemas/Texts"}], description: In place of the four fields above}
        polygons: {type: array, minItems: 1, items: {type: string, example: "48.1,11.5 48.2,11.5 48.2,11.7"}}
        circles: {type: array, minItems: 1, description: The radius is in kilometres, items: {type: string, example: "48.1,11.5 2.5"}}
        resume: {type: boolean, description: "With update, send that alert again as it was, although it has been stopped"}
        request_id: {type: string, maxLength: 128, description: "Make one up, and keep it for a retry. That only brings the alert to the cells that lack it, even after a restart. Status 409 says that the alert has ended or changed since"}
        dry_run: {type: boolean, description: "Describe each warning, its pages and its cells, and send nothing"}
        period: {type: integer, minimum: 0, maximum: 131071, default: 30, description: Seconds}
        count: {type: integer, minimum: 0, maximum: 65535, default: 10, description: 0 is until cancelled}
        duration: {type: string, example: 2h, description: In place of count}
        replace: {type: boolean, description: Replace the other warnings in the area}
        real: {type: boolean, description: Needed to send or to stop a warning that is not a test}
        areas: {allOf: [{$ref: "#/components/schemas/AreaList"}], description: "Names of areas, DUs or cells, in any letter case"}
        cells: {$ref: "#/components/schemas/AreaList"}
        tais: {$ref: "#/components/schemas/AreaList"}
        emergency_areas: {$ref: "#/components/schemas/AreaList"}
    Status:
      type: object
      required: [health, ready, problems, mode, transport, started, amfs, dus, warnings, owed_cancels]
      properties:
        health: {type: string, enum: [ok, degraded], description: Of the gateway's own files and its admin server}
        ready: {type: boolean}
        problems:
          type: array
          items:
            type: object
            required: [code, text]
            properties:
              code: {type: string, enum: [alert_missed, alert_unusable, cells_missing, admin, admin_insecure, certificate_expiring, store, journal, capture, reload_failed, amf_down, amf_refuses_update, amf_bypass, du_down, cells_failed, cells_out_of_service, du_id_clash, du_deaf, du_cannot_cancel, period_not_kept, warnings_stale, cancel_owed, cells_unconfirmed]}
              text: {type: string}
        mode: {type: string, enum: [standalone, inline]}
        transport: {type: string, enum: [sctp, sctp-udp]}
        gnb: {type: string}
        started: {$ref: "#/components/schemas/Time"}
        keeping_associations: {type: boolean, description: Whether they would outlive a restart of the gateway}
        not_keeping: {type: string, description: Why they would not}
        taken_over: {type: integer, description: The associations that the gateway took over at its start}
        warnings: {type: integer}
        cells_lacking_alert: {type: integer, description: The cells that may lack a warning which is no test}
        owed_cancels: {type: integer, description: By warning and cell}
        amfs:
          type: array
          items:
            type: object
            required: [address, up, since]
            properties:
              address: {type: string}
              name: {type: string}
              up: {type: boolean}
              since: {$ref: "#/components/schemas/Time"}
              error: {type: string}
              update_refused: {type: string, description: Why it has not taken the gNB's latest TAIs}
              bypass: {type: array, items: {type: string}, description: Addresses at which it has asked the CU to dial it round the gateway}
        dus:
          type: array
          items:
            type: object
            required: [id, up, configured, cells]
            properties:
              id: {type: integer, format: int64}
              name: {type: string, description: As the DU announced it}
              configured_name: {type: string}
              address: {type: string}
              up: {type: boolean}
              since: {$ref: "#/components/schemas/Time"}
              configured: {type: boolean}
              repetition: {type: string, enum: [du, gateway], description: Who repeats its warnings}
              differences: {type: array, items: {type: string}}
              cells:
                type: array
                items:
                  type: object
                  required: [cell, state]
                  properties:
                    cell: {type: string}
                    name: {type: string}
                    coverage: {$ref: "#/components/schemas/Circle"}
                    tais: {type: array, items: {type: string, example: 001-01/1}}
                    emergency_areas: {type: array, items: {type: integer}}
                    aliases: {type: array, items: {type: string}, description: The further identities of a shared cell}
                    networks: {type: array, items: {type: string, example: 999-99/1 (NID 123456789ab)}, description: "In each TAI, if any is private"}
                    failed: {type: boolean, description: "Its DU says so or is away, or it is out of service or missing"}
                    out_of_service: {type: boolean, description: "Its DU is connected, and it is inactive or off air"}
                    missing: {type: boolean, description: "It is configured, and its connected DU does not announce it"}
                    state:
                      type: string
                      description: The first of these that holds, for any live warning. The lack of a real warning goes before an owed cancel
                      enum: [cancel_owed, failed, in_doubt, refused, unsent, sending, confirmed, idle]
    Warning:
      type: object
      description: One of which only a cancel is known has no content, and an owed Cancel-all no identity either
      required: [cells]
      properties:
        <<: &warning
          identifier: {type: integer}
          serial: {type: integer}
          kind: {type: string, example: Earthquake}
          test: {type: boolean}
          additional_language: {type: boolean}
          remarks: {type: array, items: {type: string}, description: In what ways phones will not show it as meant}
          text: {type: string}
          language: {type: string}
          shapes:
            type: object
            description: The coordinates decoded. A point is a latitude and a longitude
            properties:
              polygons: {type: array, items: {type: array, items: {type: array, items: {type: number}}}}
              circles: {type: array, items: {$ref: "#/components/schemas/Circle"}}
          unreadable: {type: string, description: Why the contents give no text}
          primary: {type: string, description: The ETWS Warning Type in words}
          period: {type: integer}
          count: {type: integer}
          concurrent: {type: boolean}
          warning_type: {type: integer}
          coding: {type: integer}
          contents: {type: string, format: byte}
          coordinates: {type: string, format: byte}
        place: {$ref: "#/components/schemas/Places"}
        cancel_all: {type: boolean}
        alert: {$ref: "#/components/schemas/AlertName"}
        ends: {type: string, format: date-time, description: Absent if only a cancel ends it}
        stale: {type: boolean, description: "It is not sent again, since the store may have missed its cancel"}
        since: {$ref: "#/components/schemas/Time"}
        cells:
          type: object
          description: The number in each of the states cancel_owed, in_doubt, refused, unsent, sending and confirmed
          additionalProperties: {type: integer}
        dus:
          type: array
          items:
            type: object
            required: [id, cells]
            properties:
              id: {type: integer, format: int64}
              name: {type: string, description: As configured}
              cell_names: {$ref: "#/components/schemas/CellNames"}
              cells: {type: object, description: By state, additionalProperties: {$ref: "#/components/schemas/Cells"}}
    Entry:
      type: object
      required: [time, event]
      properties: &entry
        <<: *warning
        time: {$ref: "#/components/schemas/Time"}
        event:
          type: string
          enum: [write, cancel, cancel_all, reload, replace, cancel_again, late_write, late_cancel, late_cancel_all, restart, failure, repetition_end, repetition_gap, ues_not_warned, unplaced, alert_ended, wrong_token, rejected, started, stopped, gap,
            taken, began, interrupted, resumed, ended, off_air, renamed]
        format: {type: integer, description: "The journal's version; absent in version 1"}
        gnb: {type: string, description: In started and taken}
        alert: {$ref: "#/components/schemas/AlertName"}
        first: {type: boolean, description: "In taken: the alert has had no writes before"}
        action: {type: string, enum: [write, cancel, cancel_all], description: In taken}
        continues: {type: string, format: date-time, description: "In taken: when a write arrived that says the same and is still running"}
        requested: {type: string, format: date-time, description: "In a step: when its write arrived"}
        ends: {type: string, format: date-time, description: "The latest time at which the warning ends; absent if only a cancel ends it"}
        cause: {type: string, description: Why the step was taken}
        by: {type: string, description: "Who cancelled the warning, or which warning replaced it"}
        in_turns: {type: boolean, description: The gateway repeats the warning in these cells}
        may_be_on_air: {type: boolean, description: "In ended: the cells have not been seen to stop, and off_air follows when they have"}
        from: {type: string, description: 'An AMF''s address, or "admin" and a client''s, with the name of its token in brackets unless that is admin'}
        note: {type: string}
        cells_asked: {type: integer, description: "In an operator's cancel, only the cells that may have had the warning"}
        cells_confirmed: {type: integer}
        cells_missed: {type: object, description: By reason, additionalProperties: {type: integer}}
        cells_duplicate: {type: integer, description: "Those that had the warning, and were sent nothing"}
        duplicate: {type: boolean, description: "The write was sent to no cell, since those in service had it"}
        contradicts: {type: boolean, description: The warning was running with other contents}
        stops: {type: array, items: {type: string, example: 4352/0x3000}, description: The running warnings that the write replaces}
        stops_in:
          type: array
          description: For each of stops, the number of cells in which it is stopped, and of those in which it goes on
          items: {type: object, required: [stopped, goes_on], properties: {stopped: {type: integer}, goes_on: {type: integer}}}
        pages: {type: array, items: {type: string}, description: In a dry run only}
        handed_over: {type: boolean, description: The start left no warning in doubt}
        area: {$ref: "#/components/schemas/Area"}
        unmatched: {$ref: "#/components/schemas/Area"}
        dispatched_ms: {type: number}
        took_ms: {type: number}
        dus:
          type: array
          items:
            type: object
            description: The cells asked are those confirmed and those missed
            required: [id]
            properties:
              id: {type: integer, format: int64}
              name: {type: string, description: As configured}
              cell_names: {$ref: "#/components/schemas/CellNames"}
              unreliable: {type: boolean, description: The DU confirms warnings that it may not transmit}
              answered_ms: {type: number, description: From the request's arrival until the DU confirmed}
              confirmed: {$ref: "#/components/schemas/Cells"}
              broadcasts: {type: array, items: {type: integer}, description: Made in each cell at a cancel or an end}
              missed: {$ref: "#/components/schemas/Cells"}
              reason: {$ref: "#/components/schemas/Reason"}
              cells: {$ref: "#/components/schemas/Cells"}
              runs: {$ref: "#/components/schemas/Runs"}
              became: {$ref: "#/components/schemas/Cells"}
              names: {type: array, items: {type: string}, description: "Of each cell of the runs, as they were at the time"}
              after_ms: {type: number, description: From the entry's time until the DU's step}
              ues:
                type: array
                description: Phones that cannot receive the broadcast, each by its gNB-CU UE F1AP ID
                items: {type: object, required: [id, cell], properties: {id: {type: integer, format: int64}, cell: {type: string}}}
    Answer:
      type: object
      description: The entry of the first request, and those of any further ones. In a dry run each DU has its cells, and those that would be missed now
      properties:
        <<: *entry
        further: {type: array, items: {$ref: "#/components/schemas/Entry"}}
        dry_run: {type: boolean}
        notes: {type: array, items: {type: string}, description: What was left out or changed}
        cautions: {type: array, items: {type: string}, description: Those of the notes that point at a slip}
        unplaced_areas: {type: array, items: {type: string}, description: Those of a CAP message that neither a shape nor a geocode could place}
        unsent_blocks: {type: integer, description: "The blocks of a CAP message that are for phones, and could not be sent"}
        phones_ignore: {type: boolean, description: The site's ordinary phones do not show a warning's identifier}
        needs_opting_in: {type: boolean, description: They show an exercise or an operator's alert only if their owners have switched it on}
        was_live: {type: boolean, description: "A cancel has ended the alert, even if no cell had it yet"}
        unplaced: {$ref: "#/components/schemas/Cells"}
        cell_names: {$ref: "#/components/schemas/CellNames"}
        unsaved: {type: boolean, description: "The request has been carried out, and has not reached the store"}
        change: {$ref: "#/components/schemas/Change"}
        summary: {$ref: "#/components/schemas/Summary"}
        verdict: {$ref: "#/components/schemas/Verdict"}
    Summary:
      type: object
      description: The change in a few words, as the commands and the page show it. The wording may differ in a later release
      required: [headline]
      properties:
        headline: {type: string, example: A17 (evacuate) is widened}
        lines:
          type: array
          items:
            type: object
            required: [label, text]
            properties:
              label: {type: string, example: Starts in}
              text: {type: string, example: Quay (15 cells)}
              trouble: {type: boolean, description: A person should not overlook it}
    Verdict:
      type: object
      description: Whether people were warned, or would be. Of a stop, whether the warning is off air
      required: [state, text]
      properties:
        state:
          type: string
          enum: [done, partly_done, not_done, nothing_to_do]
          description: >-
            With partly_done each warning has reached a cell, and something is missed.
            With not_done a warning has reached no cell, or a cell that is to lose the alert has not confirmed that
        text: {type: string, description: One sentence for people}
    Change:
      type: object
      description: What the request does to an alert and to the real warnings around it. A dry run has the same change as the request
      required: [action]
      properties:
        action: {type: string, enum: [new, again, correction, stop, none]}
        parts:
          type: array
          description: Those that the alert will have, and then those that stop. A cancel by numbers lists what it stops under others
          items:
            type: object
            properties:
              <<: *warning
              alert: {$ref: "#/components/schemas/AlertName"}
              ends: {type: string, format: date-time, description: Absent if only a cancel ends it}
              sounds: {type: boolean, description: "It has new numbers, so phones sound even if they have shown the alert"}
              starts: {$ref: "#/components/schemas/SomeCells"}
              stays: {$ref: "#/components/schemas/SomeCells"}
              stops: {$ref: "#/components/schemas/SomeCells"}
              missed:
                type: object
                description: By reason, the cells that could not be sent it when the change was worked out
                additionalProperties: {$ref: "#/components/schemas/Runs"}
        leaves: {$ref: "#/components/schemas/SomeCells"}
        others:
          type: array
          description: The real warnings of other alerts and of AMFs in those cells
          items:
            type: object
            properties:
              <<: *warning
              alert: {$ref: "#/components/schemas/AlertName"}
              goes_on: {$ref: "#/components/schemas/SomeCells"}
              stops: {$ref: "#/components/schemas/SomeCells"}
              elsewhere: {type: integer, description: The cells of its alert that the change does not touch}
    SomeCells:
      type: object
      required: [count, runs]
      properties:
        count: {type: integer}
        runs: {$ref: "#/components/schemas/Runs"}
        places: {$ref: "#/components/schemas/Places"}
    Runs: {type: array, description: "Cells, of which consecutive ones are given by their ends", items: {type: string, example: 001-01/0x66c011-0x66c014}}
    Places: {type: array, description: What people have called the areas, items: {type: string, example: Tank farm}}
    Alert:
      type: object
      required: [alert, live, since, warnings]
      properties:
        alert: {$ref: "#/components/schemas/AlertName"}
        live: {type: boolean}
        since: {$ref: "#/components/schemas/Time"}
        ends: {type: string, format: date-time, description: Absent if only a cancel ends it}
        ended: {$ref: "#/components/schemas/Time"}
        stopped: {type: boolean, description: "A request has ended it, and not its time"}
        cap: {type: string, description: The latest CAP message behind it}
        place: {$ref: "#/components/schemas/Places"}
        title: {type: string, description: "The prepared alert that it was last sent as, or else its kind"}
        prepared: {type: string}
        test: {type: boolean, description: Ordinary phones of the site hide it}
        texts: {$ref: "#/components/schemas/Texts"}
        cells: {$ref: "#/components/schemas/SomeCells"}
        area:
          type: object
          description: Its place as a request would name it. Absent for every cell, for shapes, and for a mix that no request can name
          properties:
            areas: {type: array, items: {type: string}}
            cells: {$ref: "#/components/schemas/Cells"}
            tais: {type: array, items: {type: string}}
            emergency_areas: {type: array, items: {type: string}}
        verdict: {$ref: "#/components/schemas/Verdict"}
        warnings: {type: array, description: Those of its latest correction, items: {type: object, properties: *warning}}
    Catalogue:
      type: object
      required: [areas, prepared, kinds]
      properties:
        area_cells: {type: object, description: The cells of each named area, additionalProperties: {$ref: "#/components/schemas/Cells"}}
        kinds:
          type: array
          items:
            type: object
            required: [name, title]
            properties:
              name: {type: string}
              title: {type: string}
              test: {type: boolean, description: "It is a test, and ordinary phones of the site hide it"}
              identifier: {type: integer, description: The one that it is sent under}
              ignored: {type: boolean, description: The site's phones do not listen to it}
              caveat: {type: string, description: "In a few words, how those do not show it as meant"}
        areas: {type: array, description: "The names of areas, and then of DUs and of cells", items: {type: string}}
        prepared:
          type: array
          items:
            type: object
            required: [name, kind]
            properties:
              name: {type: string}
              kind: {type: string}
              duration: {type: string}
              areas: {type: array, items: {type: string}}
              texts: {$ref: "#/components/schemas/Texts"}
    AlertReport:
      type: object
      required: [alert, warnings]
      properties:
        alert: {$ref: "#/components/schemas/AlertName"}
        gnb: {type: string}
        warnings: {type: array, description: The latest 256 in the order of sending, items: {$ref: "#/components/schemas/Report"}}
        omitted_writes: {type: integer}
    Gap:
      type: object
      required: [from, reason]
      properties:
        from: {$ref: "#/components/schemas/Time"}
        to: {$ref: "#/components/schemas/Time"}
        reason: {type: string}
    Report:
      type: object
      required: [identifier, serial, use, requested, cells_asked, cells_reached, took_ms, never_reached, journal_gaps, timeline, cells]
      properties:
        <<: &use
          use: {type: integer, description: "From 1, in the journal as it is now"}
          requested: {$ref: "#/components/schemas/Time"}
          from: {type: string}
          text: {type: string}
          cells_asked: {type: integer}
          cells_reached: {type: integer}
        identifier: {type: integer}
        serial: {type: integer}
        kind: {type: string}
        test: {type: boolean}
        additional_language: {type: boolean}
        took_ms: {type: number, description: Until the last cell that was reached first confirmed}
        gnb: {type: string, description: Absent if the journal does not name it}
        alert: {$ref: "#/components/schemas/AlertName"}
        cells_unreliable: {type: integer, description: Those reached on DUs that confirm what they may not transmit}
        median_ms: {type: number}
        never_reached: {$ref: "#/components/schemas/Cells"}
        content: {type: object, properties: *warning}
        area: {$ref: "#/components/schemas/Area"}
        places: {type: array, description: What its writes called their areas, items: {type: string}}
        unmatched: {$ref: "#/components/schemas/Area"}
        use_count: {type: integer}
        uses: {type: array, description: The latest 100, items: {type: object, properties: *use}}
        generated: {$ref: "#/components/schemas/Time"}
        journal_begins: {$ref: "#/components/schemas/Time"}
        journal_gaps: {type: array, items: {$ref: "#/components/schemas/Gap"}}
        omitted_events: {type: integer, description: Those of the timeline between its first 499 and its last}
        timeline:
          type: array
          items:
            type: object
            properties:
              time: {$ref: "#/components/schemas/Time"}
              event: {type: string}
              from: {type: string}
              note: {type: string}
              dus: {type: integer}
              du: {type: string, description: If there is only one}
              cells: {type: integer}
              confirmed: {type: integer}
              places: {type: array, description: What a request called its area, items: {type: string}}
        cells:
          type: array
          items:
            type: object
            required: [cell, du, state]
            properties:
              cell: {type: string}
              name: {type: string}
              du: {type: integer, format: int64}
              coverage: {$ref: "#/components/schemas/Circle"}
              du_name: {type: string}
              state: {type: string, enum: [on_air, interrupted, stop_unconfirmed, stopped, never_reached]}
              first_confirmed: {$ref: "#/components/schemas/Time"}
              gaps: {type: array, description: In which it was not known to broadcast, items: {$ref: "#/components/schemas/Gap"}}
              stopped: {$ref: "#/components/schemas/Time"}
              stopped_by: {type: string}
              broadcasts: {type: integer, description: Absent unless they were counted}
              unreliable: {type: boolean, description: "It was reached, on a DU that confirms what it may not transmit"}
