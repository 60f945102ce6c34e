"""What the adapters of all multibody engines share: constraints, links, beams and contacts, and their loads."""
