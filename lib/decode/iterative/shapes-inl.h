// SPDX-License-Identifier: GPL-3.0-or-later
// These let one kernel template serve both compile-time sizes, for which its loops are
// unrolled, and run-time sizes. Like the other -inl.h files here, it is included once for
// each SIMD target, after hwy/highway.h.

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Unrolled kernels take long to compile, so older instruction sets do not get them.
constexpr bool tuned_target =
    HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128 && HWY_TARGET != HWY_SSE4;

template <int Value>
using constant = std::integral_constant<int, Value>;

//! A constant if `Value` is one, and for 0 a number known only at run time.
template <int Value>
using size_type = std::conditional_t<Value == 0, int, constant<Value>>;

template <int Value>
constexpr size_type<Value> size_of([[maybe_unused]] int value)
{
    if constexpr (Value == 0)
        return value;
    else
        return {};
}

//! Calls body(0) to body(count - 1), for a count of 1 or more.
template <int Count, typename Body>
HWY_INLINE void repeat(constant<Count>, const Body& body)
{
#if !HWY_IS_ASAN && !HWY_IS_TSAN // which take minutes over unrolled code
#pragma GCC unroll 32
#endif
    for (int at = 0; at < Count; at++)
        body(at);
}
template <typename Body>
HWY_INLINE void repeat(int count, const Body& body)
{
    int at = 0;
    do
        body(at);
    while (++at < count);
}

//! The element at a byte offset. Tables hold byte offsets, to save a shift.
template <typename T>
HWY_INLINE T* at_offset(T* array, size_t bytes)
{
    using byte = std::conditional_t<std::is_const_v<T>, const char, char>;
    return reinterpret_cast<T*>(reinterpret_cast<byte*>(array) + bytes);
}

//! Makes the first of the kernels that fits the arguments. The last must fit all.
template <typename Base, typename Kernel, typename... Others, typename... Arguments>
std::unique_ptr<Base> first_that_fits(const Arguments&... arguments)
{
    if constexpr (sizeof...(Others) == 0) {
        return std::make_unique<Kernel>(arguments...);
    } else {
        if constexpr (tuned_target)
            if (Kernel::fits(arguments...))
                return std::make_unique<Kernel>(arguments...);
        return first_that_fits<Base, Others...>(arguments...);
    }
}

template <typename T>
using aligned_array = hwy::AlignedFreeUniquePtr<T[]>;

template <typename T>
aligned_array<T> allocate(size_t count)
{
    auto array = hwy::AllocateAligned<T>(count);
    if (!array)
        throw std::bad_alloc();
    return array;
}

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
