#!/bin/sh
# Issues a certificate from a private authority, which it makes the first time. Use the hospital's
# own authority instead if it has one: every browser on the ward already trusts that.
#
#   make-certificate.sh FOLDER NAME [HOST...]
#
# Writes NAME.crt and NAME.key. NAME is the user on the bus. Each HOST, a name or an address, is
# one at which this certificate may serve; with none, it is for a client only.
set -eu

[ $# -ge 2 ] || { echo "usage: $0 FOLDER NAME [HOST...]" >&2; exit 2; }
folder=$1 name=$2
shift 2
case $name in
    ca | "" | -* | *[!A-Za-z0-9._-]*)
        echo "$0: NAME must be letters, digits, dots, hyphens or underscores, and not ca" >&2
        exit 2 ;;
esac

hosts=
for host; do
    case $host in
        "" | *[!A-Za-z0-9.:_-]*) echo "$0: $host is not a host's name or address" >&2; exit 2 ;;
        *:*) kind=IP ;;
        *[!0-9.]*) kind=DNS ;;
        *) kind=IP ;;
    esac
    hosts=${hosts:+$hosts,}$kind:$host
done

mkdir -p "$folder"
cd "$folder"
umask 077

issue() {
    file=$1
    shift
    # With no configuration, the system's defaults cannot add extensions of their own.
    said=$(openssl req -config /dev/null -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc \
        -addext subjectKeyIdentifier=hash -keyout "$file.key.new" -out "$file.crt.new" "$@" 2>&1) ||
        { echo "$said" >&2; rm -f "$file.key.new" "$file.crt.new"; exit 1; }
    chmod 644 "$file.crt.new"
    mv "$file.key.new" "$file.key"
    mv "$file.crt.new" "$file.crt"
}

[ -e ca.crt ] || issue ca -subj "/CN=Fetoscope private authority" -days 3650 \
    -addext basicConstraints=critical,CA:TRUE,pathlen:0 -addext keyUsage=critical,keyCertSign

# Apple's devices refuse a server's certificate that lasts over 825 days.
issue "$name" -subj "/CN=$name" -days 825 -CA ca.crt -CAkey ca.key \
    -addext basicConstraints=critical,CA:FALSE -addext keyUsage=critical,digitalSignature \
    -addext authorityKeyIdentifier=keyid -addext "extendedKeyUsage=clientAuth${hosts:+,serverAuth}" \
    ${hosts:+-addext "subjectAltName=$hosts"}

echo "$folder/$name.crt $(openssl x509 -in "$name.crt" -noout -enddate)"
