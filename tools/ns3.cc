// Poisson flows on fixed paths in ns-3, over point-to-point devices with no IP stack.
//
// Reads "NODES BITS_PER_SECOND PACKET_BYTES DURATION", then "RATE LENGTH NODE..." for each flow.
// Prints the packet-hops made, and the wall seconds that the simulation took.

#include <ns3/data-rate.h>
#include <ns3/node-container.h>
#include <ns3/packet.h>
#include <ns3/point-to-point-helper.h>
#include <ns3/random-variable-stream.h>
#include <ns3/simulator.h>
#include <ns3/string.h>

#include <chrono>
#include <deque>
#include <iostream>
#include <map>
#include <vector>

using namespace ns3;

namespace {

// A point-to-point device takes only IP's protocol numbers, and adds a header of its own.
constexpr uint16_t kProtocol = 0x0800;
constexpr uint32_t kHeaderBytes = 2;

struct Flow {
    double mean_gap;
    std::vector<NetDevice*> senders;  // one for each hop, then null
};

Ptr<ExponentialRandomVariable> gaps;
uint32_t payload_bytes;
uint64_t packet_hops = 0;

// Each packet's place on its path, by its uid. This costs ns-3 less than a header or a tag.
std::vector<NetDevice* const*> places;

void Forward(Ptr<const Packet> packet) {
    if (NetDevice* sender = *places[packet->GetUid()]++) {
        sender->Send(ConstCast<Packet>(packet), Address(), kProtocol);
    }
}

bool Receive(Ptr<NetDevice>, Ptr<const Packet> packet, uint16_t, const Address&) {
    ++packet_hops;
    Forward(packet);
    return true;
}

void Emit(const Flow* flow);

void ScheduleNext(const Flow* flow) {
    Simulator::Schedule(Seconds(gaps->GetValue(flow->mean_gap, 0)), &Emit, flow);
}

void Emit(const Flow* flow) {
    Ptr<Packet> packet = Create<Packet>(payload_bytes);
    places.resize(packet->GetUid() + 1);
    places.back() = flow->senders.data();
    Forward(packet);
    ScheduleNext(flow);
}

class Links {
  public:
    Links(uint32_t nodes, double bits_per_second) {
        nodes_.Create(nodes);
        helper_.SetDeviceAttribute("DataRate", DataRateValue(DataRate(uint64_t(bits_per_second))));
        helper_.SetQueue("ns3::DropTailQueue<Packet>", "MaxSize", StringValue("1000000p"));
        helper_.DisableFlowControl();
    }

    // The device at a that sends to b. A link is made when a path first uses it.
    NetDevice* Sender(uint32_t a, uint32_t b) {
        if (!senders_.count({a, b})) {
            NetDeviceContainer ends = helper_.Install(nodes_.Get(a), nodes_.Get(b));
            ends.Get(0)->SetReceiveCallback(MakeCallback(&Receive));
            ends.Get(1)->SetReceiveCallback(MakeCallback(&Receive));
            senders_[{a, b}] = PeekPointer(ends.Get(0));
            senders_[{b, a}] = PeekPointer(ends.Get(1));
        }
        return senders_[{a, b}];
    }

  private:
    NodeContainer nodes_;
    PointToPointHelper helper_;
    std::map<std::pair<uint32_t, uint32_t>, NetDevice*> senders_;
};

}  // namespace

int main() {
    uint32_t nodes, packet_bytes;
    double bits_per_second, duration;
    if (!(std::cin >> nodes >> bits_per_second >> packet_bytes >> duration)) {
        return 2;
    }
    payload_bytes = packet_bytes - kHeaderBytes;
    gaps = CreateObject<ExponentialRandomVariable>();
    Links links(nodes, bits_per_second);

    std::deque<Flow> flows;
    double rate;
    for (uint32_t length, from, to; std::cin >> rate >> length >> from;) {
        Flow& flow = flows.emplace_back(Flow{1 / rate, {}});
        for (; --length && std::cin >> to; from = to) {
            flow.senders.push_back(links.Sender(from, to));
        }
        flow.senders.push_back(nullptr);
        ScheduleNext(&flow);
    }

    Simulator::Stop(Seconds(duration));
    const auto start = std::chrono::steady_clock::now();
    Simulator::Run();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::cout << packet_hops << ' ' << taken.count() << '\n';
    Simulator::Destroy();
}
