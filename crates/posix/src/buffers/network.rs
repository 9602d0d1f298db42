//! Addresses and names.

use core::ffi::c_int;

use libc::{addrinfo, hostent, ifaddrs, in_addr, in6_addr, protoent, servent};

use super::{Effects, Record, Word, int, load, table};

fn address_size(family: Word) -> usize {
    match family as c_int {
        libc::AF_INET6 => size_of::<in6_addr>(),
        _ => size_of::<in_addr>(),
    }
}

/// `inet_pton` and `inet_aton` give 1 on success.
fn parsed(result: Word, size: usize) -> usize {
    if result as c_int == 1 { size } else { 0 }
}

table! { |result|
    bind (socket, address, size) zero { .uses(socket).reads_bytes(address, int(size)) }
    setsockopt (socket, level, option, value, size) zero {
        .uses(socket).reads_bytes(value, int(size))
    }

    inet_ntop (family, address, buffer, size) non_zero {
        .reads_bytes(address, address_size(family)).fills_text(buffer)
    }
    inet_pton (family, text, address) natural {
        .reads_text(text).fills_bytes(address, parsed(result, address_size(family)))
    }
    inet_aton (text, address) always {
        .reads_text(text).fills_bytes(address, parsed(result, size_of::<in_addr>()))
    }
    inet_addr if_nametoindex (text) always { .reads_text(text) }
    if_indextoname (index, name) non_zero { .fills_text(name) }
    getifaddrs (list) zero { .fills_found::<ifaddrs>(list) }
    gethostname getdomainname (name, size) zero { .fills_text_within(name, size) }

    getaddrinfo (host, service, hints, list) zero {
        .reads_text(host).reads_text(service).reads_many::<c_int>(hints, 4).fills_addresses(list)
    }
    getnameinfo (address, size, host, host_room, service, service_room, flags) zero {
        .reads_bytes(address, int(size))
        .fills_text_within(host, int(host_room))
        .fills_text_within(service, int(service_room))
    }
    gethostbyname (name) non_zero { .reads_text(name).fills_record::<hostent>(result) }
    gethostbyname2 (name, family) non_zero { .reads_text(name).fills_record::<hostent>(result) }
    gethostbyaddr (address, size, family) non_zero {
        .reads_bytes(address, int(size)).fills_record::<hostent>(result)
    }
    gethostbyname_r (name, entry, buffer, room, found, error) zero {
        .reads_text(name).fills_found::<hostent>(found)
    }
    gethostbyname2_r (name, family, entry, buffer, room, found, error) zero {
        .reads_text(name).fills_found::<hostent>(found)
    }
    gethostbyaddr_r (address, size, family, entry, buffer, room, found, error) zero {
        .reads_bytes(address, int(size)).fills_found::<hostent>(found)
    }
    getservbyname getservbyport (key, protocol) non_zero { .fills_record::<servent>(result) }
    getservbyname_r getservbyport_r (key, protocol, entry, buffer, room, found) zero {
        .fills_found::<servent>(found)
    }
    getprotobyname getprotobynumber (key) non_zero { .fills_record::<protoent>(result) }
    getprotobyname_r getprotobynumber_r (key, entry, buffer, room, found) zero {
        .fills_found::<protoent>(found)
    }
}

impl Effects<'_> {
    unsafe fn fills_addresses(mut self, list: Word) -> Self {
        // SAFETY: the caller's contract.
        unsafe {
            let mut next = load(list).unwrap_or(0);
            while let Some(entry) = load::<addrinfo>(next) {
                self = (self.fills::<addrinfo>(next))
                    .fills_bytes(entry.ai_addr as Word, entry.ai_addrlen as usize)
                    .fills_text(entry.ai_canonname as Word);
                next = entry.ai_next as Word;
            }
        }
        self.fills::<Word>(list)
    }

    unsafe fn fills_names(self, name: Word, aliases: Word) -> Self {
        // SAFETY: the caller's contract.
        unsafe { self.fills_text(name).fills_texts(aliases) }
    }
}

impl Record for hostent {
    unsafe fn parts(self, effects: Effects<'_>) -> Effects<'_> {
        let size = self.h_length as usize;
        // SAFETY: the caller's contract.
        unsafe {
            (effects.fills_names(self.h_name as Word, self.h_aliases as Word))
                .fills_list(self.h_addr_list as Word, |it, address| {
                    it.fills_bytes(address, size)
                })
        }
    }
}

impl Record for servent {
    unsafe fn parts(self, effects: Effects<'_>) -> Effects<'_> {
        // SAFETY: the caller's contract.
        unsafe { effects.fills_names(self.s_name as Word, self.s_aliases as Word) }
    }
}

impl Record for protoent {
    unsafe fn parts(self, effects: Effects<'_>) -> Effects<'_> {
        // SAFETY: the caller's contract.
        unsafe { effects.fills_names(self.p_name as Word, self.p_aliases as Word) }
    }
}

impl Record for ifaddrs {
    unsafe fn parts(self, effects: Effects<'_>) -> Effects<'_> {
        // SAFETY: the caller's contract.
        unsafe { effects.fills_text(self.ifa_name as Word) }
    }
}
