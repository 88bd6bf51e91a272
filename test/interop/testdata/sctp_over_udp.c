/*
 * A library to preload into a program that uses libsctp, on a kernel that has no SCTP.
 * Its SCTP sockets become UDP sockets, and ocudu_bridge_test.go joins each association
 * to the gateway. Nothing is retransmitted, so it serves on loopback only.
 *
 * The first octet of a datagram says what it is. Only DATA has more.
 */
#define _GNU_SOURCE
#include <netinet/in.h>
#include <netinet/sctp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { DATA, OPENED, LOST, SHUT_DOWN };

int socket(int domain, int type, int protocol) {
  if (protocol == IPPROTO_SCTP) {
    type = SOCK_DGRAM;
    protocol = IPPROTO_UDP;
  }
  return syscall(SYS_socket, domain, type, protocol);
}

/* SCTP's options are accepted and have no effect. */
int setsockopt(int fd, int level, int option, const void *value, socklen_t length) {
  if (level == IPPROTO_SCTP) return 0;
  return syscall(SYS_setsockopt, fd, level, option, value, length);
}

int getsockopt(int fd, int level, int option, void *value, socklen_t *length) {
  if (level == IPPROTO_SCTP) return 0;
  return syscall(SYS_getsockopt, fd, level, option, value, length);
}

/* A bound UDP socket is already listening. */
int listen(int fd, int backlog) {
  int protocol = 0;
  socklen_t length = sizeof protocol;
  if (getsockopt(fd, SOL_SOCKET, SO_PROTOCOL, &protocol, &length) == 0 && protocol == IPPROTO_UDP) return 0;
  return syscall(SYS_listen, fd, backlog);
}

static ssize_t send_frame(int fd, char kind, const void *body, size_t length, struct sockaddr *to, socklen_t to_length) {
  struct iovec parts[] = {{&kind, 1}, {(void *)body, length}};
  struct msghdr frame = {.msg_name = to, .msg_namelen = to_length, .msg_iov = parts, .msg_iovlen = 2};
  ssize_t sent = sendmsg(fd, &frame, 0);
  return sent < 0 ? sent : sent - 1;
}

/* Only the first address of a list is used, and it must be IPv4. */
int sctp_bindx(int fd, struct sockaddr *addresses, int n, int flags) {
  return bind(fd, addresses, sizeof(struct sockaddr_in));
}

int sctp_connectx(int fd, struct sockaddr *addresses, int n, sctp_assoc_t *association) {
  if (connect(fd, addresses, sizeof(struct sockaddr_in)) < 0) return -1;
  if (association) *association = ((struct sockaddr_in *)addresses)->sin_port;
  return send_frame(fd, OPENED, NULL, 0, NULL, 0);
}

int sctp_getpaddrs(int fd, sctp_assoc_t association, struct sockaddr **addresses) {
  socklen_t length = sizeof(struct sockaddr_in);
  *addresses = calloc(1, length);
  return getpeername(fd, *addresses, &length) == 0 ? 1 : -1;
}

int sctp_freepaddrs(struct sockaddr *addresses) {
  free(addresses);
  return 0;
}

int sctp_sendmsg(int fd, const void *body, size_t length, struct sockaddr *to, socklen_t to_length, uint32_t ppid,
                 uint32_t flags, uint16_t stream, uint32_t lifetime, uint32_t context) {
  return send_frame(fd, flags & SCTP_EOF ? SHUT_DOWN : DATA, body, length, to, to_length);
}

/* An association is known by its peer's port. All but DATA becomes a notification. */
int sctp_recvmsg(int fd, void *body, size_t room, struct sockaddr *from, socklen_t *from_length,
                 struct sctp_sndrcvinfo *info, int *flags) {
  static const uint16_t states[] = {[OPENED] = SCTP_COMM_UP, [LOST] = SCTP_COMM_LOST, [SHUT_DOWN] = SCTP_SHUTDOWN_COMP};
  unsigned char kind;
  struct iovec parts[] = {{&kind, 1}, {body, room}};
  struct msghdr frame = {.msg_name = from, .msg_namelen = *from_length, .msg_iov = parts, .msg_iovlen = 2};
  ssize_t received = recvmsg(fd, &frame, 0);
  if (received < 1 || kind > SHUT_DOWN) return -1;

  *from_length = frame.msg_namelen;
  memset(info, 0, sizeof *info);
  info->sinfo_assoc_id = ((struct sockaddr_in *)from)->sin_port;
  *flags = MSG_EOR;
  if (kind == DATA) return received - 1;

  struct sctp_assoc_change *change = memset(body, 0, sizeof *change);
  change->sac_type = SCTP_ASSOC_CHANGE;
  change->sac_length = sizeof *change;
  change->sac_state = states[kind];
  change->sac_assoc_id = info->sinfo_assoc_id;
  *flags |= MSG_NOTIFICATION;
  return sizeof *change;
}
