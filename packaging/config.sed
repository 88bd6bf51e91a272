# Turns the top config.yaml into the packaged one.
s|--config config\.yaml|--config /etc/cu-pwsgw/config.yaml|
s|docs/|/usr/share/doc/cu-pwsgw/docs/|
s|^transport: .*|transport: sctp|
s|path: state\.db.*|path: /var/lib/cu-pwsgw/state.db|
