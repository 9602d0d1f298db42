// A library whose addresses names.rs looks up. It finds lines here by their closing comments.

namespace bank {

struct Empty {};

struct Account : Empty {
    long balance;
    short history[3][4];
    unsigned open : 1;
    unsigned frozen : 3;
};

Account accounts[8]; // accounts

__attribute__((noinline)) void *return_address() { return __builtin_return_address(0); }

template <typename T> struct Teller {
    __attribute__((always_inline)) static void serve(T *result) {
        *result = return_address(); // serve
    }
};

} // namespace bank

extern "C" {

void call_site(void **result) {
    bank::Teller<void *>::serve(result); // call_site
}

void history_entry(void **result) { *result = &bank::accounts[5].history[2][1]; }

void flags(void **result) { *result = &bank::accounts[0].history[3]; }

}
