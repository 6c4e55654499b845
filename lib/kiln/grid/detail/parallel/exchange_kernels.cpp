// What an ExchangePlan does at run time: pack, send, and unpack.

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/partition.hpp"

namespace kiln::detail {
namespace {

// Runs on a box that counts from the corner of a piece.
template <class Real>
struct Move {
  static constexpr const char* label = "kiln.move";

  struct End {
    Layout layout;
    ArrayView<Real> values;
    int corner[3];

    KOKKOS_INLINE_FUNCTION Real* row(int field, const Strip& strip, int k, int span) const {
      return values.row(
          field * layout.pitch +
              layout.offset({corner[0] + strip.at[0] + k, corner[1] + strip.at[1], corner[2] + strip.at[2]}),
          span);
    }
  };
  End from, to;
  int fields;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    // Even and odd nodes go apart if either end keeps them so.
    const int parts = from.layout.half != 0 || to.layout.half != 0 ? 2 : 1;
    const int read_step = from.layout.half != 0 ? 1 : parts;
    const int write_step = to.layout.half != 0 ? 1 : parts;
    for (int field = 0; field < fields; ++field) {
      for (int part = 0; part < parts; ++part) {
        const int count = (strip.count + parts - 1 - part) / parts;
        const Real* source = from.row(field, strip, part, (count - 1) * read_step + 1);
        Real* target = to.row(field, strip, part, (count - 1) * write_step + 1);
        if (read_step == 1 && write_step == 1) {
          KILN_SIMD
          for (int k = 0; k < count; ++k) target[k] = source[k];
        } else {
          for (int k = 0; k < count; ++k) target[k * write_step] = source[k * read_step];
        }
      }
    }
  }
};

}  // namespace

// One round of messages, with as many fields as the buffers hold.
template <class Real>
struct ExchangePlan::Round {
  using End = typename Move<Real>::End;

  const ExchangePlan& plan;
  Executor& executor;
  End from, to;
  int fields;

  void run() const {
    Network& network = *plan.network_;
    const ArrayView<Real> inbox = view_as<Real>(network.inbox);
    const ArrayView<Real> outbox = view_as<Real>(network.outbox);
    const Ranks& ranks = network.ranks;
    auto* arriving = static_cast<Real*>(network.arriving.incoming(inbox.row(0, 0)));
    const Index expected = for_each_message(plan.receives_, [&](Index first, Index count, int rank) {
      ranks.start_receive(arriving + first, sizeof(Real) * count, rank);
    });

    Index used = 0;
    for (const Piece& piece : plan.sends_) move(piece, grid(from, piece.source), packed(piece, outbox, used));
    auto* leaving = static_cast<Real*>(network.leaving.outgoing(outbox.row(0, used), sizeof(Real) * used));
    for_each_message(plan.sends_, [&](Index first, Index count, int rank) {
      ranks.start_send(leaving + first, sizeof(Real) * count, rank);
      ++executor.counters().messages;
      executor.counters().message_bytes += Index{sizeof(Real)} * count;
    });

    for (const Piece& piece : plan.copies_) move(piece, grid(from, piece.source), grid(to, piece.target));
    ranks.finish_messages();
    network.arriving.arrive(inbox.row(0, expected), sizeof(Real) * expected);
    used = 0;
    for (const Piece& piece : plan.receives_) move(piece, packed(piece, inbox, used), grid(to, piece.target));
  }

  // A whole direction takes its length from the layout, since a matrix may leave nodes out there.
  Box box_of(const Piece& piece) const {
    Box box;
    for (int d = 0; d < from.layout.dim; ++d) {
      box.count[d] = has_bit(plan.whole_, d) ? from.layout.nodes[d] + 2 : piece.count[d];
    }
    return box;
  }

  static End grid(const End& array, const int (&corner)[3]) {
    return {array.layout, array.values, {corner[0], corner[1], corner[2]}};
  }

  // The next place in a buffer. It keeps even and odd nodes apart if the arrays do, which saves a shuffle.
  End packed(const Piece& piece, const ArrayView<Real>& buffer, Index& used) const {
    const Box box = box_of(piece);
    End end{{}, buffer.from(used), {}};
    end.layout.half = from.layout.half != 0 ? (box.count[0] + 1) / 2 : 0;
    end.layout.stride[0] = 1;
    end.layout.stride[1] = box.count[0];
    end.layout.stride[2] = Index{box.count[0]} * box.count[1];
    end.layout.pitch = box.size();
    used += box.size() * fields;
    return end;
  }

  void move(const Piece& piece, const End& source, const End& target) const {
    executor.run(task(Move<Real>{source, target, fields}, box_of(piece), fields));
  }

  // Calls use(first, count, rank) for each rank's stretch of a buffer, and returns their total.
  template <class Use>
  Index for_each_message(const std::vector<Piece>& pieces, const Use& use) const {
    Index first = 0;
    Index end = 0;
    for (std::size_t n = 0; n < pieces.size(); ++n) {
      end += box_of(pieces[n]).size() * fields;
      if (n + 1 < pieces.size() && pieces[n + 1].rank == pieces[n].rank) continue;
      use(first, end - first, pieces[n].rank);
      first = end;
    }
    return end;
  }
};

template <class Real>
void ExchangePlan::carry(Executor& executor, const Layout& from,
                         const typename ArrayView<Real>::Const& source, const Layout& to,
                         const ArrayView<Real>& target, int fields) const {
  if (sends_.empty() && receives_.empty() && copies_.empty()) return;
  const Timed timed("messages");
  const Index room = most_values_ == 0 ? fields : network_->buffer_bytes / (sizeof(Real) * most_values_);
  for (Index field = 0; field < fields; field += room) {
    const Round<Real> round{*this,
                            executor,
                            {from, view_as<Real>(source).from(field * from.pitch), {}},
                            {to, target.from(field * to.pitch), {}},
                            static_cast<int>(std::min(room, fields - field))};
    round.run();
  }
}

template void ExchangePlan::carry(Executor&, const Layout&, const ArrayView<const float>&, const Layout&,
                                  const ArrayView<float>&, int) const;
template void ExchangePlan::carry(Executor&, const Layout&, const ArrayView<const double>&, const Layout&,
                                  const ArrayView<double>&, int) const;

}  // namespace kiln::detail
