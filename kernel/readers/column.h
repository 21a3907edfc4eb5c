// A column of texts, each distinct one stored once.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace plp::readers {

using View = std::string_view;

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_lower(char c) { return c >= 'a' && c <= 'z'; }
inline bool is_letter(char c) { return is_lower(c) || (c >= 'A' && c <= 'Z'); }
// The ASCII characters that Python takes for white space.
inline bool is_space(char c) { return (c >= 9 && c <= 13) || (c >= 28 && c <= 32); }

class Column {
 public:
  static constexpr char kMark = '\xff';  // around each text; UTF-8 never holds it

  std::vector<int32_t> codes;  // of each row; texts are numbered as they first appear
  std::string texts{kMark};
  std::vector<int32_t> starts{1};  // of each text, and of the one that would come next

  int32_t distinct() const { return int32_t(starts.size()) - 1; }

  View text(int32_t code) const {
    return View(texts.data() + starts[code], starts[code + 1] - starts[code] - 1);
  }

  void add(View cell) {
    bool repeats = !codes.empty() && text(codes.back()) == cell;
    codes.push_back(repeats ? codes.back() : intern(cell));
  }

 private:
  struct Slot {
    uint32_t hash = 0;
    int32_t code = -1;
  };
  std::vector<Slot> slots_;

  int32_t intern(View cell) {
    if (4 * starts.size() > 3 * slots_.size()) grow();
    uint32_t hash = uint32_t(std::hash<View>()(cell));
    size_t mask = slots_.size() - 1, at = hash & mask;
    for (; slots_[at].code >= 0; at = (at + 1) & mask)
      if (slots_[at].hash == hash && text(slots_[at].code) == cell) return slots_[at].code;
    slots_[at] = {hash, distinct()};
    texts.append(cell).push_back(kMark);
    starts.push_back(int32_t(texts.size()));
    return slots_[at].code;
  }

  void grow() {
    std::vector<Slot> larger(slots_.empty() ? 4 : 2 * slots_.size());
    size_t mask = larger.size() - 1;
    for (Slot slot : slots_) {
      if (slot.code < 0) continue;
      size_t at = slot.hash & mask;
      while (larger[at].code >= 0) at = (at + 1) & mask;
      larger[at] = slot;
    }
    slots_.swap(larger);
  }
};

}  // namespace plp::readers
